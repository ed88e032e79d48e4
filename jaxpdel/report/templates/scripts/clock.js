// The slider, and what its time means.
const slider = byId("slider"), play = byId("play"), PLAY_SECONDS = 15;

function hoursAndMinutes(time) {
  const minutes = Math.round((time * data.clock.unit) / 60);
  return [Math.floor(minutes / 60), minutes % 60];
}

function timeText(time) {
  if (data.clock.stopwatch) {
    const [hours, minutes] = hoursAndMinutes(time);
    return `time ${hours}:${String(minutes).padStart(2, "0")}`;
  }
  if (data.clock.zero === null) return `time ${time.toFixed(1)}`;
  const moment = new Date(1000 * (data.clock.zero + time * data.clock.unit + 30));
  const [weekday, day, month, , clock = ""] = moment.toUTCString().split(/,? /);
  return `${weekday} ${Number(day)} ${month} ${clock.slice(0, 5)}`;
}

const atTheEnd = () => Number(slider.value) >= data.end - 1e-9 * Math.abs(data.end);

// The working time since the start.
function worked(time) {
  const gone = time - data.start;
  if (!data.clock.shifts) return gone;
  const [today, firstNight, shift, night] = data.clock.shifts, later = Math.max(gone - today - firstNight, 0);
  return Math.min(gone, today) + Math.floor(later / (shift + night)) * shift + Math.min(later % (shift + night), shift);
}

let timer = null;
function pause() {
  clearInterval(timer);
  [timer, play.textContent] = [null, "Play"];
}
play.onclick = () => {
  if (timer) return pause();
  if (atTheEnd()) slider.value = data.start;
  play.textContent = "Pause";
  timer = setInterval(() => {
    slider.value = Number(slider.value) + (data.end - data.start) / (20 * PLAY_SECONDS);
    show();
    if (atTheEnd()) pause();
  }, 50);
};
Object.assign(slider, { min: data.start, max: data.end, value: data.end, oninput: () => show() });
