// This module calls the server one request at a time, so that answers arrive in the order of the changes.

/** A Refusal means that the server would not do what was asked. Its message is for the user. */
export class Refusal extends Error {
  constructor({ error, isConflict }) {
    super(error);
    this.isConflict = Boolean(isConflict);
  }
}

export const connection = {
  status: null,
  // These say which revision of the plan this page shows, and which of its day types.
  revision: -1,
  day: -1,
  onStatus: () => {},
};

let queue = Promise.resolve();

async function post(address, body) {
  let response;
  try {
    response = await fetch(address, { method: "POST", body });
  } catch {
    throw new Refusal({ error: "The server has stopped. Start gtfscrew edit again: every change was recorded." });
  }
  if (!response.ok) throw new Refusal({ error: await response.text() });
  return response.json();
}

function send(address, makeBody, isChange) {
  const sent = queue.then(async () => {
    const reply = await post(address, makeBody());
    connection.status = reply.status;
    if (isChange && !reply.error) connection.revision = reply.status.revision;
    connection.onStatus();
    if (reply.error) throw new Refusal(reply);
    return reply;
  });
  queue = sent.catch(() => {});
  return sent;
}

function call(name, values, isChange) {
  const body = () => JSON.stringify({ arguments: values, revision: connection.revision, day: connection.day });
  return send(`/api/${name}`, body, isChange);
}

export async function ask(name, values = {}) {
  return (await call(name, values, false)).answer;
}

export function change(name, values = {}) {
  return call(name, values, true);
}

export function upload(kind, file) {
  return send(`/upload/${kind}?name=${encodeURIComponent(file.name)}`, () => file, true);
}
