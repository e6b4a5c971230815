// Digests, and other spellings of bytes. They may read 32 bytes past a text's end, and write 16 past an output's.

export {
  readBase64,
  readBinary,
  readHexadecimal,
  readUrlEncoded,
  writeBase64,
  writeExpanded,
  writeRepeated,
} from './encodings/bytes';
export { writeDigest } from './encodings/digests';
export { isSimpleText, isUtf8, writeMapped } from './encodings/unicode';
export { readUuid, writeUuid } from './encodings/uuids';
