import { type Logger as Pino, pino } from 'pino';
import { isObject, type JsonObject, type Logger, messageOf } from '#core';

const LEVEL_NAMES: Record<string, string> = { 20: 'DEBUG', 30: 'INFO ', 40: 'WARN ', 50: 'ERROR' };

/** A database error carries its statement's parameters, so only these parts of any error are logged. */
function describeError(error: unknown): JsonObject {
  return { message: messageOf(error), ...(isObject(error) && { code: error.code, stack: error.stack }) };
}

/** Values stay JSON unless they are plain words, so that nothing a tenant wrote can steer the terminal. */
function readable(line: string): string {
  const { time, level, msg, ...fields } = JSON.parse(line) as JsonObject;
  const show = (value: unknown): string =>
    typeof value === 'string' && /^[\w./{}:-]+$/.test(value)
      ? value
      : JSON.stringify(value).replaceAll(/[\x7f-\x9f]/g, '?');
  const pairs = Object.entries(fields).map(([name, value]) => ` ${name}=${show(value)}`);
  return `${String(time).slice(11, 23)} ${LEVEL_NAMES[String(level)]} ${String(msg)}${pairs.join('')}\n`;
}

/** Lines on standard output. */
export class Log implements Logger {
  private constructor(private readonly writer: Pino) {}

  static create(level: string, format: 'json' | 'text' = 'json'): Log {
    const options = {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      serializers: { err: describeError },
    };
    return new Log(
      format === 'json' ? pino(options) : pino(options, { write: (line) => void process.stdout.write(readable(line)) }),
    );
  }

  child(fields: JsonObject): Log {
    return new Log(this.writer.child(fields));
  }

  info(fields: JsonObject, message: string): void {
    this.writer.info(fields, message);
  }

  warn(fields: JsonObject, message: string): void {
    this.writer.warn(fields, message);
  }

  error(fields: JsonObject, message: string): void {
    this.writer.error(fields, message);
  }
}
