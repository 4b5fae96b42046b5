// Phrases, keys and signatures, byte for byte as in `keystead_shared.crypto`.
import { post, Problem } from "./api.js";
import { t } from "./language.js";
import * as lib from "./vendor/crypto.min.js";

export const IDENTITY_PATH = "m/44'/60'/0'/0/0";
export const devicePath = (index) => `m/44'/60'/0'/1/${index}`;

export const newPhrase = () => lib.generateMnemonic(lib.wordlist, 256);

const isNumber = (token) => /^[0-9]{1,2}$/.test(token);

function wordsInOrder(text) {
  const spaced = text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\s\x1c-\x1f\x85,;.:()#*"'\-\u2022\u200b]+/g, " ");
  const tokens = spaced
    .replace(/(^| )([0-9]{1,2})(?=[a-z])/g, "$1$2 ")
    .split(" ")
    .filter(Boolean);
  const words = tokens.filter((token) => !isNumber(token));
  const labels = tokens.filter((token, at) => at % 2 === 0 && isNumber(token)).map(Number);
  // A list copied from two columns reads 1, 7, 2, 8, ...: its numbers give the order.
  const isNumbered = labels.length === words.length && words.every((_, at) => labels.includes(at + 1));
  return isNumbered ? words.map((_, at) => words[labels.indexOf(at + 1)]) : words;
}

export function normalizePhrase(text) {
  const words = wordsInOrder(text);
  if (![12, 15, 18, 21, 24].includes(words.length)) {
    throw Problem.at(
      "phrase",
      t("A phrase has 12, 15, 18, 21 or 24 words, and this has {count}.", { count: words.length }),
    );
  }
  const position = words.findIndex((word) => !lib.wordlist.includes(word)) + 1;
  if (position) throw Problem.at("phrase", t("Word {position} is misspelt.", { position }));
  if (!lib.validateMnemonic(words.join(" "), lib.wordlist)) {
    throw Problem.at("phrase", t("The checksum fails, so a word is wrong or out of order."));
  }
  return words.join(" ");
}

export const derivePrivateKey = (phrase, path = IDENTITY_PATH) =>
  lib.HDKey.fromMasterSeed(lib.mnemonicToSeedSync(normalizePhrase(phrase))).derive(path).privateKey;

export const publicKeyOf = (privateKey) => lib.bytesToHex(lib.secp256k1.getPublicKey(privateKey));

export const sign = (privateKey, dataHex) => lib.bytesToHex(lib.secp256k1.sign(lib.hexToBytes(dataHex), privateKey));

export function verify(publicKeyHex, dataHex, signatureHex) {
  try {
    return lib.secp256k1.verify(...[signatureHex, dataHex, publicKeyHex].map((hex) => lib.hexToBytes(hex)));
  } catch {
    return false;
  }
}

export const isChallenge = (challenge, serverKey) =>
  challenge.length === 208 && verify(serverKey, challenge.slice(0, 80), challenge.slice(80));

/** A fresh challenge, signed with the phrase's key. This is all that the server sees of a phrase. */
export async function possession(phrase, path) {
  const key = derivePrivateKey(phrase, path);
  const { challenge, serverPublicKey } = await post("request-direct-login");
  if (!isChallenge(challenge, serverPublicKey)) throw new Problem(t("The server's challenge is not valid."));
  return { publicKey: publicKeyOf(key), challenge, signature: sign(key, challenge) };
}
