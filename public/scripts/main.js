import "./requests.js";
import "./dialogs.js";
import "./times.js";
import "./shortcuts.js";
import "./live.js";
import "./tree.js";
import "./role-editor.js";
