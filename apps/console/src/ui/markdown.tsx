import { ImageOff } from 'lucide-react';
import { Lexer, type MarkedToken, type Token, type Tokens } from 'marked';
import { Fragment, memo, type ReactNode } from 'react';
import { Code } from './code.js';
import { decodeEntities, isCostlyToParse, safeAddress } from './markdown-safety.js';

const DEEPEST_NESTING = 24;

function Link({ address, children }: { address: string; children: ReactNode }): ReactNode {
  const href = safeAddress(address);
  if (!href) return children;
  return (
    <a href={href} title={href} target="_blank" rel="noopener noreferrer">
      {children}
    </a>
  );
}

/** Loading an image would tell its host what the address holds, so the reader gets a link to decide on. */
export function RemoteImage({ address, description }: { address: string; description?: string }): ReactNode {
  return (
    <span className="remote-image">
      <ImageOff />
      <Link address={address}>Image{description ? `: ${description}` : ''}</Link>
    </span>
  );
}

function renderTable({ header, rows }: Tokens.Table, depth: number): ReactNode {
  const cells = (row: Tokens.TableCell[], Cell: 'th' | 'td'): ReactNode =>
    row.map(({ tokens, align }, index) => (
      <Cell key={index} style={{ textAlign: align ?? undefined }}>
        {renderAll(tokens, depth)}
      </Cell>
    ));
  return (
    <div className="markdown-table" tabIndex={0}>
      <table>
        <thead>
          <tr>{cells(header, 'th')}</tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={index}>{cells(row, 'td')}</tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function render(token: MarkedToken, depth: number): ReactNode {
  if (depth > DEEPEST_NESTING) return token.raw;
  const inner = (tokens: Token[]): ReactNode => renderAll(tokens, depth + 1);
  switch (token.type) {
    case 'space':
    case 'def':
      return null;
    case 'paragraph':
      return <p>{inner(token.tokens)}</p>;
    case 'heading':
      return token.depth <= 2 ? <h3>{inner(token.tokens)}</h3> : <h4>{inner(token.tokens)}</h4>;
    case 'text':
      return token.tokens ? inner(token.tokens) : decodeEntities(token.text);
    case 'escape':
      return token.text;
    case 'strong':
    case 'em':
    case 'del':
    case 'blockquote':
      return <token.type>{inner(token.tokens)}</token.type>;
    case 'br':
    case 'hr':
      return <token.type />;
    case 'codespan':
      return <code>{token.text}</code>;
    case 'code':
      return <Code>{token.text}</Code>;
    case 'link':
      return <Link address={decodeEntities(token.href)}>{inner(token.tokens)}</Link>;
    case 'image':
      return <RemoteImage address={decodeEntities(token.href)} description={token.text} />;
    case 'list':
      return token.ordered ? <ol start={token.start || 1}>{inner(token.items)}</ol> : <ul>{inner(token.items)}</ul>;
    case 'list_item':
      return <li>{inner(token.tokens)}</li>;
    case 'checkbox':
      return token.checked ? '☑ ' : '☐ ';
    case 'table':
      return renderTable(token, depth + 1);
    case 'html':
      return token.block ? <p className="plain-text">{token.raw}</p> : token.raw;
    default:
      return (token as Token).raw;
  }
}

function renderAll(tokens: Token[], depth: number): ReactNode {
  return tokens.map((token, index) => <Fragment key={index}>{render(token as MarkedToken, depth)}</Fragment>);
}

function parse(text: string): Token[] | undefined {
  if (isCostlyToParse(text)) return undefined;
  try {
    return new Lexer({ gfm: true, breaks: true }).lex(text);
  } catch {
    // Deep nesting can overflow the lexer's stack.
    return undefined;
  }
}

/** Untrusted Markdown. Its tokens become elements and text nodes; no string is ever read as HTML. */
export const Markdown = memo(function Markdown({ text }: { text: string }): ReactNode {
  const tokens = parse(text);
  return <div className="markdown">{tokens ? renderAll(tokens, 0) : <p className="plain-text">{text}</p>}</div>;
});
