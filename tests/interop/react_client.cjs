// The published React auth client, driven by the tests: a JSON call on each line of stdin, its result on stdout.
const { createInterface } = require("node:readline");
const { Constants: { ECIES }, EmailString, SecureString } = require("@digitaldefiance/ecies-lib");
const services = require("@digitaldefiance/express-suite-react-components/src/services");
const { Constants, dehydrateUserSettings, hydrateUserSettings } = require("@digitaldefiance/suite-core-lib");

const stored = new Map();
globalThis.localStorage = { getItem: (key) => stored.get(key) ?? null };

const url = `${process.argv[2]}/api`;
const auth = services.createAuthService(Constants, url, {
  curveName: ECIES.CURVE_NAME,
  primaryKeyDerivationPath: ECIES.PRIMARY_KEY_DERIVATION_PATH,
  mnemonicStrength: ECIES.MNEMONIC_STRENGTH,
  symmetricAlgorithm: ECIES.SYMMETRIC.ALGORITHM,
  symmetricKeyBits: ECIES.SYMMETRIC.KEY_BITS,
  symmetricKeyMode: ECIES.SYMMETRIC.MODE,
});
const authenticated = services.createAuthenticatedApiClient(url);
const address = (text) => (text ? new EmailString(text) : undefined);

// Calls whose arguments are not JSON, and the requests that the package's hooks make. All others go to `auth` as they are.
const calls = {
  store: (key, value) => void stored.set(key, value),
  directLogin: (phrase, name, email) => auth.directLogin(new SecureString(phrase), name ?? undefined, address(email)),
  requestEmailLogin: (email) => auth.requestEmailLogin(undefined, address(email)),
  emailChallengeLogin: (phrase, token, email) =>
    auth.emailChallengeLogin(new SecureString(phrase), token, undefined, address(email)),
  get: async (path) => (await authenticated.get(path)).data,
  post: async (path, body) => (await authenticated.post(path, body)).data,
  // The package's value types throw on a user whom its provider would sign out.
  settingsOf: (user) => dehydrateUserSettings(hydrateUserSettings(user)),
};

async function main() {
  for await (const line of createInterface({ input: process.stdin })) {
    const [name, ...values] = JSON.parse(line);
    let answer;
    try {
      answer = { result: (await (calls[name] ?? auth[name].bind(auth))(...values)) ?? null };
    } catch (error) {
      answer = { thrown: String(error) };
    }
    process.stdout.write(`${JSON.stringify(answer, (key, value) => (key === "wallet" ? undefined : value))}\n`);
  }
}

console.log = console.error;
main();
