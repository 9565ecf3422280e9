// An OpenID Connect provider on loopback, with a sign-in that needs no page: the cookie "account" says who is there.
// A PUT to /accounts/NAME gives that account the claims in its body.
// usage: node provider.js PORT REDIRECT_URI
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import Provider from 'oidc-provider';

const [port, redirect] = process.argv.slice(2);
const accounts = new Map();
const claimsOf = id => accounts.get(id) ?? { email: `${id}@example.com`, groups: ['staff', id] };
const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [{
    client_id: 'trax', client_secret: 'test-secret', redirect_uris: [redirect], token_endpoint_auth_method: 'client_secret_post',
  }],
  claims: { email: ['email', 'email_verified', 'groups'] },
  features: { devInteractions: { enabled: false } },
  findAccount: (_, id) => ({ accountId: id, claims: () => ({ sub: id, ...claimsOf(id) }) }),
});
const serve = provider.callback();

createServer(async (request, response) => {
  if (request.url.startsWith('/accounts/')) {
    accounts.set(request.url.slice('/accounts/'.length), await json(request));
    return response.end();
  }
  if (!request.url.startsWith('/interaction/')) return serve(request, response);
  const accountId = /(?:^|; )account=(\w+)/.exec(request.headers.cookie)[1];
  const grant = new provider.Grant({ accountId, clientId: 'trax' });
  grant.addOIDCScope('openid email');
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}).listen(port, '127.0.0.1');

// It ends with the test, however that ends.
process.stdin.on('close', () => process.exit()).resume();
