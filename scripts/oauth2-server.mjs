// An OAuth2 server for scripts/with-services: node oauth2-server.mjs PACKAGES PORT
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

const [packages, port] = process.argv.slice(2);
const entry = createRequire(`${packages}/`).resolve('oidc-provider');
const { default: Provider } = await import(pathToFileURL(entry));

const client = (id, secret) => ({
  client_id: id,
  client_secret: secret,
  grant_types: ['client_credentials'],
  redirect_uris: [],
  response_types: [],
  scope: 'read write',
});
// It reaches the server whole only if it is form-encoded inside the Basic credentials.
const awkward = 's3cr+t: 100%/"x"';

new Provider(`http://127.0.0.1:${port}`, {
  clients: [client('my shop:1', awkward), client('brief', awkward), client('api', 'api')],
  scopes: ['read', 'write', 'admin'],
  ttl: { ClientCredentials: (_context, _token, { clientId }) => (clientId === 'brief' ? 4 : 600) },
  features: {
    clientCredentials: { enabled: true },
    devInteractions: { enabled: false },
    introspection: { enabled: true, allowedPolicy: () => true },
    resourceIndicators: { getResourceServerInfo: () => ({ scope: 'read write' }) },
  },
}).listen(Number(port), '127.0.0.1');
