// An inclusion proof (RFC 9162, section 2.1.3.2) and a checkpoint's signature, checked here and not by the server.
import { bytesToHex, concatBytes, ed25519, hexToBytes, sha256 } from "./vendor/crypto.min.js";

const utf8 = (text) => new TextEncoder().encode(text);
const parent = (left, right) => sha256(concatBytes(Uint8Array.of(1), left, right));

/** The root that a record and its path lead to, or null if the path does not fit the position and size. */
export function rootFrom(record, position, size, path) {
  if (position < 0 || position >= size) return null;
  let [index, last] = [BigInt(position), BigInt(size - 1)];
  let hash = sha256(concatBytes(Uint8Array.of(0), utf8(record)));
  for (const sibling of path.map((hex) => hexToBytes(hex))) {
    if (last === 0n) return null;
    const isRight = index & 1n || index === last;
    hash = isRight ? parent(sibling, hash) : parent(hash, sibling);
    while (isRight && index !== 0n && !(index & 1n)) [index, last] = [index >> 1n, last >> 1n];
    [index, last] = [index >> 1n, last >> 1n];
  }
  return last === 0n ? bytesToHex(hash) : null;
}

export function isSigned({ size, root, time, publicKey, signature }) {
  const text = `keystead checkpoint v1\n${size}\n${root}\n${time}\n`;
  return ed25519.verify(hexToBytes(signature), utf8(text), hexToBytes(publicKey), { zip215: false });
}
