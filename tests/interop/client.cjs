// The published client library, driven by the tests: one JSON request on stdin, one JSON answer on stdout.
const { ECIESService, EciesMultiRecipient, SecureString } = require("@digitaldefiance/ecies-lib");

const ecies = new ECIESService();
const bytes = (text) => Uint8Array.from(Buffer.from(text, "hex"));
const hex = (data) => Buffer.from(data).toString("hex");

async function post(url, body) {
  const response = await fetch(url, { method: "POST", body: body && JSON.stringify(body) });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

const actions = {
  async signIn({ url, username }, keys) {
    const { challenge, serverPublicKey } = await post(`${url}/api/user/request-direct-login`);
    const data = bytes(challenge);
    if (!ecies.verifyMessage(bytes(serverPublicKey), data.slice(0, 40), data.slice(40))) {
      throw new Error("the server's signature is not valid");
    }
    const signature = hex(ecies.signMessage(keys.privateKey, data));
    return post(`${url}/api/user/direct-challenge`, { challenge, signature, username });
  },

  // Opens a message in each mode, and sends it back reversed in the same mode.
  async reply({ basic, withLength, multiple, recipientId, replyTo }, keys) {
    const many = new EciesMultiRecipient();
    const [id, publicKey] = [bytes(recipientId), bytes(replyTo)];
    const opened = await many.decryptMultipleForRecipient(many.parseMessage(bytes(multiple)), id, keys.privateKey);
    const answer = await many.encryptMultiple([{ id, publicKey }], opened.reverse());
    const first = await ecies.decryptBasicWithHeader(keys.privateKey, bytes(basic));
    const second = await ecies.decryptWithLengthAndHeader(keys.privateKey, bytes(withLength));
    return {
      basic: hex(await ecies.encryptBasic(publicKey, first.reverse())),
      withLength: hex(await ecies.encryptWithLength(publicKey, second.reverse())),
      multiple: hex(many.buildHeader(answer)) + hex(answer.encryptedMessage),
    };
  },
};

const request = JSON.parse(require("node:fs").readFileSync(0, "utf8"));
const keys = ecies.mnemonicToSimpleKeyPair(new SecureString(request.mnemonic));
actions[request.action](request, keys).then((answer) => console.log(JSON.stringify(answer)));
