// Talk to the desk's server.

export const UNREACHABLE = 0;
export const OUT_OF_DATE = 409;
export const UNREPORTED = 422;

export class Refusal extends Error {
  constructor(status, { error, unreported }) {
    super(error);
    this.status = status;
    this.unreported = unreported;
  }
}

async function request(name, options) {
  let response, text;
  try {
    response = await fetch(`/api/${name}`, options);
    text = await response.text();
  } catch {
    const error = "the desk does not answer; once it does, look in History whether this was saved";
    throw new Refusal(UNREACHABLE, { error });
  }
  const isJson = response.headers.get("Content-Type")?.includes("json");
  const answer = isJson ? JSON.parse(text) : { error: text };
  if (!response.ok) throw new Refusal(response.status, answer);
  return answer;
}

export const get = (name) => request(name);

export const post = (name, values = {}) =>
  request(name, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(values),
  });
