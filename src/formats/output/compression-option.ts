import { type Compression, checkWritable } from '../../codecs/blocks.js';
import { CODECS, type CodecName, codecOfExtension } from '../../codecs/codecs.js';
import type { FormatOptions } from '../../contracts/format.js';
import { choiceOption, countOption, invalidOption, textOption } from '../files/options.js';

/** Reads `compression` and `compression_level`. `choices` has the codec for each value of the first. */
export function compressionOption<Name extends CodecName>(
  options: FormatOptions,
  choices: Readonly<Record<string, Name>>,
  usual?: Name,
): Compression<Name> | undefined {
  const named = textOption(options, 'compression');
  const wanted = named === undefined ? usual : codecOfExtension(named);
  if (wanted) checkWritable(wanted);
  const choice = choiceOption(options, 'compression', [...Object.keys(choices), 'none', 'uncompressed']);
  const name: Name | undefined = choice ? choices[choice] : usual;
  const level = countOption(options, 'compression_level');
  if (level === undefined) return name && { name };
  const levels = name && CODECS[name].levels;
  if (!levels) throw invalidOption('compression_level', `left out, since '${choice ?? name ?? 'none'}' has no levels`);
  if (level < levels[0] || level > levels[1])
    throw invalidOption('compression_level', `from ${levels[0]} to ${levels[1]} for ${choice ?? name}`);
  return { name, level };
}
