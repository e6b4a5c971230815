import { type AsyncCompleter, type CompleterResult, createInterface, type Interface, type Key } from 'node:readline';
import { PassThrough } from 'node:stream';

const CTRL_C = '\x03';

export interface EditorOptions {
  /** The newest first. The editor recalls from it, and leaves adding to its owner. */
  readonly history: readonly string[];
  complete(before: string, after: string): Promise<CompleterResult>;
  /** Ctrl-C was pressed while no line was being read. */
  onInterrupt(): void;
}

export type TerminalInput = { readonly kind: 'line'; readonly text: string } | { readonly kind: 'interrupt' | 'end' };

/**
 * Reads lines from the terminal, with Node's line editor. That gets the keys only while a line is wanted, and never
 * past the line's end. So what is pasted or typed ahead waits for its prompt, and Ctrl-C is still heard meanwhile.
 */
export class LineEditor {
  private readonly keys = Object.assign(new PassThrough(), {
    setRawMode: (isRaw: boolean) => process.stdin.setRawMode(isRaw),
  });
  private readonly editor: Interface;
  private readonly recalled: string[] = [];
  private typedAhead = '';
  /** The editor has been given a line's end, or is not reading. */
  private isHeld = true;
  private hasEnded = false;
  private settle?: (reading: TerminalInput) => void;

  constructor(private readonly options: EditorOptions) {
    const completer: AsyncCompleter = (before, done) => {
      options.complete(before, this.editor.line.slice(before.length)).then(
        (result) => done(null, result),
        () => done(null, [[], '']),
      );
    };
    this.editor = createInterface({
      input: this.keys,
      output: process.stdout,
      terminal: true,
      completer,
      history: this.recalled,
      historySize: Number.MAX_SAFE_INTEGER,
      crlfDelay: Number.POSITIVE_INFINITY,
    });
    this.editor.on('line', (text) => this.finish({ kind: 'line', text }));
    this.editor.on('SIGINT', () => this.interrupt());
    this.editor.on('SIGCONT', () => this.editor.prompt(true));
    this.editor.on('close', () => {
      this.hasEnded = true;
      this.finish({ kind: 'end' });
    });
    // After Escape, as in Alt-Enter, a line's end is part of another key and ends nothing.
    this.keys.on('keypress', (_, { sequence = '' }: Key) => {
      if (!this.settle || !(sequence.endsWith('\r') || sequence.endsWith(CTRL_C))) return;
      this.isHeld = false;
      this.feed();
    });
    process.stdin.setEncoding('utf8');
    process.stdin.on('data', (keys: string) => this.receive(keys));
    for (const event of ['end', 'error']) process.stdin.on(event, () => this.close());
  }

  read(prompt: string): Promise<TerminalInput> {
    if (this.hasEnded) return Promise.resolve({ kind: 'end' });
    this.recalled.splice(0, Number.POSITIVE_INFINITY, ...this.options.history);
    this.editor.setPrompt(prompt);
    this.editor.prompt();
    return new Promise((resolve) => {
      this.settle = resolve;
      this.isHeld = false;
      this.feed();
    });
  }

  /** Drops what was typed, and ends the reading, or else tells the owner. */
  interrupt(): void {
    if (this.settle) {
      const { settle } = this;
      this.settle = undefined;
      this.editor.write(null, { ctrl: true, name: 'e' });
      process.stdout.write('^C');
      // Only ending the line resets the editor, and its place in the history.
      this.editor.write(null, { name: 'return' });
      this.isHeld = true;
      settle({ kind: 'interrupt' });
    } else {
      this.typedAhead = '';
      this.options.onInterrupt();
    }
  }

  close(): void {
    this.editor.close();
    process.stdin.pause();
  }

  private finish(reading: TerminalInput): void {
    const { settle } = this;
    this.settle = undefined;
    this.isHeld = true;
    settle?.(reading);
  }

  private receive(keys: string): void {
    const interruptAt = this.settle ? -1 : keys.lastIndexOf(CTRL_C);
    if (interruptAt >= 0) this.interrupt();
    this.typedAhead += keys.slice(interruptAt + 1);
    this.feed();
  }

  private feed(): void {
    if (this.isHeld || this.typedAhead === '') return;
    const ending = new RegExp(`\r\n?|\n|${CTRL_C}`).exec(this.typedAhead);
    const keys = this.typedAhead.slice(0, ending ? ending.index + ending[0].length : undefined);
    this.typedAhead = this.typedAhead.slice(keys.length);
    this.isHeld = ending !== null;
    // A line feed after a return would be taken for part of the same line end, and an empty line lost.
    this.keys.write(keys.replace(/\r?\n$/, '\r'));
  }
}
