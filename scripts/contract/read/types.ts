import ts from 'typescript';
import type { Keywords, Schema, Signature } from '../schema.ts';

const { TypeFlags, SymbolFlags, ModifierFlags } = ts;

const PRIMITIVES: Array<[ts.TypeFlags, string]> = [
  [TypeFlags.StringLike, 'string'],
  [TypeFlags.NumberLike, 'number'],
  [TypeFlags.BooleanLike, 'boolean'],
  [TypeFlags.BigIntLike, 'bigint'],
  [TypeFlags.ESSymbolLike, 'symbol'],
  [TypeFlags.Null, 'null'],
  [TypeFlags.VoidLike, 'undefined'],
  [TypeFlags.NonPrimitive, 'object'],
];

function packageOf(symbol: ts.Symbol | undefined): string | undefined {
  const file = symbol?.declarations?.[0]?.getSourceFile().fileName ?? '';
  return /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file)?.[1];
}

function has(declaration: ts.Declaration | undefined, modifier: ts.ModifierFlags): boolean {
  return declaration !== undefined && (ts.getCombinedModifierFlags(declaration) & modifier) !== 0;
}

/** The compiler numbers its names for symbol keys, differently in each program. */
function memberName({ name }: ts.Symbol): string {
  return name.replace(/^__(@\w+)@\d+$/, '$1');
}

function isPublic({ name, valueDeclaration }: ts.Symbol): boolean {
  return !name.startsWith('#') && !has(valueDeclaration, ModifierFlags.NonPublicAccessibilityModifier);
}

/** The compiler's own order depends on what it has seen before. */
export function sortedBy<Item>(items: readonly Item[], key: (item: Item) => string): Item[] {
  return items.toSorted((a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b)));
}

/** Turns TypeScript's types into schemas. Named ones go into `definitions`, which is how they can be recursive. */
export class TypeReader {
  readonly definitions: Record<string, Schema> = {};
  readonly #checker: ts.TypeChecker;
  readonly #names = new Map<ts.Type, string>();
  readonly #open = new Set<ts.Type>();

  constructor(checker: ts.TypeChecker) {
    this.#checker = checker;
  }

  read(type: ts.Type): Schema {
    if (type.flags & (TypeFlags.Any | TypeFlags.Unknown | TypeFlags.Void)) return {};
    if (type.flags & TypeFlags.Never) return false;
    if (type.isStringLiteral() || type.isNumberLiteral()) return { const: type.value };
    if (type.flags & TypeFlags.BooleanLiteral) return { const: type === this.#checker.getTrueType() };
    const parts = type.isIntersection() ? type.types : [type];
    const primitive = PRIMITIVES.find(([flags]) => parts.every((part) => part.flags & flags));
    if (primitive) return { type: primitive[1] };
    if (type.flags & TypeFlags.Instantiable) {
      const constraint = type.isTypeParameter() ? this.#checker.getBaseConstraintOfType(type) : undefined;
      return constraint ? this.read(constraint) : {};
    }
    if (this.#checker.isArrayType(type) || this.#checker.isTupleType(type))
      return this.#define(type, () => ({ type: 'array', items: this.#union(this.#argumentsOf(type)) }));
    return (
      this.#foreign(type) ?? this.#define(type, () => (type.isUnion() ? this.#union(type.types) : this.#object(type)))
    );
  }

  /** Another package's type is known by its name. What `Omit` and TypeBox make of ours is opened. */
  #foreign(type: ts.Type): Schema | undefined {
    if (packageOf(type.symbol) === 'typebox') return undefined;
    if (type.aliasSymbol && packageOf(type.aliasSymbol) && !type.aliasTypeArguments)
      return { type: type.aliasSymbol.name };
    const source = packageOf(type.symbol);
    const isMapped = (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Mapped;
    if (source === undefined || (source === 'typescript' && isMapped)) return undefined;
    if (type.symbol.name.startsWith('__')) return { type: `a type from ${source}` };
    const typeArguments = this.#argumentsOf(type).map((each) => this.read(each));
    return { type: type.symbol.name, ...(typeArguments.length > 0 && { typeArguments }) };
  }

  #argumentsOf(type: ts.Type): readonly ts.Type[] {
    const { target } = type as Partial<ts.TypeReference>;
    if (!target) return [];
    return this.#checker.getTypeArguments(type as ts.TypeReference).slice(0, target.typeParameters?.length ?? 0);
  }

  #nameOf(type: ts.Type): string | undefined {
    if (type.aliasSymbol) return type.aliasTypeArguments ? undefined : type.aliasSymbol.name;
    const { symbol } = type as Partial<ts.Type>;
    if (!symbol || packageOf(symbol) || !(symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface))) return undefined;
    return type === this.#checker.getTypeOfSymbol(symbol) ? undefined : symbol.name;
  }

  #define(type: ts.Type, describe: () => Schema): Schema {
    const wanted = this.#nameOf(type) ?? (this.#open.has(type) ? 'Recursive' : undefined);
    if (wanted === undefined) {
      this.#open.add(type);
      const schema = describe();
      this.#open.delete(type);
      return schema;
    }
    let name = this.#names.get(type);
    if (name === undefined) {
      name = wanted;
      for (let count = 2; Object.hasOwn(this.definitions, name); count++) name = `${wanted}-${count}`;
      this.#names.set(type, name);
      this.definitions[name] = {};
      this.definitions[name] = describe();
    }
    return { $ref: `#/$defs/${name}` };
  }

  #union(types: readonly ts.Type[]): Schema {
    const booleans = types.filter(({ flags }) => flags & TypeFlags.BooleanLiteral);
    const merged =
      booleans.length === 2
        ? [...types.filter((each) => !booleans.includes(each)), this.#checker.getBooleanType()]
        : types;
    const schemas = sortedBy(
      merged.map((each) => this.read(each)),
      JSON.stringify,
    );
    const values = schemas.flatMap((each) => (typeof each === 'object' && 'const' in each ? [each.const] : []));
    if (schemas.length < 2) return schemas[0] ?? false;
    return values.length === schemas.length ? { enum: values } : { anyOf: schemas };
  }

  /** That it is optional is recorded apart from its type. */
  #present(type: ts.Type, isOptional: boolean): Schema {
    if (!isOptional || !type.isUnion()) return this.read(type);
    const types = type.types.filter(({ flags }) => !(flags & TypeFlags.Undefined));
    return types.some(({ flags }) => flags & TypeFlags.Null)
      ? this.#union(types)
      : this.read(type.getNonNullableType());
  }

  #object(type: ts.Type): Keywords {
    const constructors = type.getConstructSignatures();
    const visible = type.getProperties().filter((member) => {
      if (!isPublic(member)) return false;
      return constructors.length === 0 || !(member.flags & SymbolFlags.Prototype || packageOf(member));
    });
    const members = sortedBy(visible, memberName);
    const isOptional = ({ flags }: ts.Symbol): boolean => (flags & SymbolFlags.Optional) !== 0;
    const calls = type.getCallSignatures().map((each) => this.#signature(each));
    const constructs = constructors
      .filter((each) => !has(each.declaration, ModifierFlags.NonPublicAccessibilityModifier))
      .map((each) => this.#signature(each));
    const required = members.filter((member) => !isOptional(member)).map(memberName);
    const abstract = type.getProperties().filter((each) => has(each.valueDeclaration, ModifierFlags.Abstract));
    const others = type.getStringIndexType();
    const isInstance =
      (type as Partial<ts.Type>).symbol?.valueDeclaration?.kind === ts.SyntaxKind.ClassDeclaration &&
      constructors.length === 0;
    return {
      type: 'object',
      ...(calls.length > 0 && { calls }),
      ...(constructs.length > 0 && { constructs }),
      ...(members.length > 0 && {
        properties: Object.fromEntries(
          members.map((each) => [
            memberName(each),
            this.#present(this.#checker.getTypeOfSymbol(each), isOptional(each)),
          ]),
        ),
      }),
      ...(required.length > 0 && { required }),
      ...(others && { additionalProperties: this.read(others) }),
      ...(isInstance && { abstract: abstract.map(memberName).toSorted() }),
    };
  }

  #signature(signature: ts.Signature): Signature {
    const parameter = (name: string, type: ts.Type, isOptional: boolean): Signature['parameters'][number] => ({
      name,
      ...(isOptional && { optional: true }),
      schema: this.#present(type, isOptional),
    });
    const parameters = signature.parameters.flatMap((symbol) => {
      const declaration = symbol.valueDeclaration as ts.ParameterDeclaration;
      const type = this.#checker.getTypeOfSymbol(symbol);
      const name = ts.isIdentifier(declaration.name) ? symbol.name : 'options';
      if (!declaration.dotDotDotToken) return parameter(name, type, this.#checker.isOptionalParameter(declaration));
      if (!this.#checker.isTupleType(type)) return parameter(`...${name}`, type, true);
      const { elementFlags } = (type as ts.TupleTypeReference).target;
      return this.#argumentsOf(type).map((each, index) =>
        parameter(name, each, elementFlags[index] !== ts.ElementFlags.Required),
      );
    });
    return { parameters, returns: this.read(signature.getReturnType()) };
  }
}
