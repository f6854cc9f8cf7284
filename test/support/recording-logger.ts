export function recordingLogger() {
  const lines: { level: string; message: string; fields?: any }[] = [];
  const at = (level: string) => (message: string, fields?: any) => void lines.push({ level, message, fields });
  const text = (level?: string) =>
    lines
      .filter((line) => !level || line.level === level)
      .map((line) => line.message)
      .join("\n");
  return { lines, text, info: at("info"), warn: at("warn"), error: at("error") };
}
