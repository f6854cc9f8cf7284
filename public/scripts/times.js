const format = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

/** The server writes times in UTC; people read them in their own zone. */
function localizeTimes() {
  for (const time of document.querySelectorAll("time[datetime]"))
    time.textContent = format.format(new Date(time.dateTime));
}

localizeTimes();
document.addEventListener("htmx:after:settle", localizeTimes);
