// Requests to the server. A refusal is thrown as a Problem, which may name a field.
export class Problem extends Error {
  constructor({ message, field = null, status = 0 }) {
    super(message);
    Object.assign(this, { field, status });
  }
}

const GONE = "Turnback is not answering. Start it again with turnback serve; your work is kept.";

async function send(method, path, body, headers = {}) {
  const options = { method, body, headers: { Prefer: "errors-inline", ...headers } };
  const response = await fetch(path, options).catch(() => {
    throw new Problem({ message: GONE });
  });
  if (!response.headers.get("Content-Type")?.includes("json")) return response;
  const answer = await response.json();
  if (answer.error) throw new Problem(answer.error);
  if (!response.ok) throw new Problem({ message: response.statusText });
  return answer;
}

export const request = (method, path, body) =>
  send(method, `/api/${path}`, body && JSON.stringify(body), { "Content-Type": "application/json" });

export async function upload(file, field, limitMb) {
  if (file.size > limitMb * 1e6) {
    throw new Problem({ message: `${file.name} is over the limit of ${limitMb} MB.`, field });
  }
  return (await send("POST", `/api/uploads?name=${encodeURIComponent(file.name)}`, file)).id;
}

export async function download(address) {
  const response = await send("GET", address);
  const link = document.createElement("a");
  link.download = response.headers.get("Content-Disposition").match(/"(.*)"/)[1];
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  return link.download;
}
