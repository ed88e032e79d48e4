"use strict";
// The slider, and what its time means.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const slider = byId("slider"), play = byId("play"), PLAY_SECONDS = 15;

function timeText(time) {
  if (data.clock.zero === null) return `time ${time.toFixed(1)}`;
  const parts = { weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" };
  return new Date(1000 * (data.clock.zero + time * data.clock.unit + 30)).toLocaleString("en-GB", { ...parts, timeZone: "UTC" });
}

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
  const ended = () => Number(slider.value) >= data.horizon - 1e-9;
  if (timer) return pause();
  if (ended()) slider.value = data.start;
  play.textContent = "Pause";
  timer = setInterval(() => {
    slider.value = Number(slider.value) + (data.horizon - data.start) / (20 * PLAY_SECONDS);
    show();
    if (ended()) pause();
  }, 50);
};
Object.assign(slider, { min: data.start, max: data.horizon, value: data.start, oninput: () => show() });
