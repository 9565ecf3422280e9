// Receives webhooks and mail on loopback, and prints each as a line of JSON.
// usage: node inbox.js HTTP_PORT SMTP_PORT SIGNING_SECRET
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import { Webhook } from "standardwebhooks";

const [httpPort, smtpPort, secret] = process.argv.slice(2);
const print = (message) => console.log(JSON.stringify(message));
let isMended = false;

function isSigned(body, headers) {
  try {
    return Boolean(new Webhook(secret).verify(body, headers));
  } catch {
    return false;
  }
}

const http = createServer(async (request, response) => {
  const body = await text(request).catch(() => null);
  const path = request.url;
  isMended ||= path === "/mend";
  if (body) {
    response.statusCode = path.startsWith("/down") && !isMended ? 503 : 200;
    const id = request.headers["webhook-id"];
    print({ path, id, status: response.statusCode, isSigned: isSigned(body, request.headers), body: JSON.parse(body) });
  }
  if (!path.startsWith("/silent")) response.end(`An answer that quotes ${path}`);
});

const smtp = new SMTPServer({
  authOptional: true,
  allowInsecureAuth: true,
  disableReverseLookup: true,
  onAuth: ({ username, password }, _, done) => (password === "letmein" ? done(null, { user: username }) : done(new Error("No."))),
  async onData(stream, { envelope, user }, done) {
    const mail = await simpleParser(stream);
    const body = { user, subject: mail.subject, text: mail.text, headers: [...mail.headers.keys()] };
    print({ path: envelope.rcptTo.map((to) => to.address).join(), id: mail.messageId, status: 200, body });
    done();
  },
}).on("error", () => {});

smtp.listen(smtpPort, "127.0.0.1", () => http.listen(httpPort, "127.0.0.1", () => console.log("listening")));
