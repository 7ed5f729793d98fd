import ts from 'typescript';
import type { Schema } from '../schema.ts';
import { sortedBy, TypeReader } from './types.ts';

/** A class is both a value and a type. */
export interface Export {
  value?: Schema;
  type?: Schema;
  typeParameters?: [least: number, most: number];
}

export interface Library {
  entries: Record<string, Record<string, Export>>;
  $defs: Record<string, Schema>;
}

export interface EntryPoint {
  name: string;
  /** The path of its declarations. */
  types: string;
  /** What it exports at run time. The declarations also call a class a value where only its type is exported. */
  values: string[];
}

export function createProgram(files: string[]): ts.Program {
  return ts.createProgram(files, {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2024.d.ts'],
    types: ['node'],
  });
}

function typeParametersOf({ declarations = [] }: ts.Symbol): Export['typeParameters'] {
  const declaration = declarations.find(
    (each) => ts.isInterfaceDeclaration(each) || ts.isTypeAliasDeclaration(each) || ts.isClassDeclaration(each),
  );
  const parameters = declaration?.typeParameters;
  return parameters && [parameters.filter((each) => !each.default).length, parameters.length];
}

export function describeLibrary(program: ts.Program, entryPoints: EntryPoint[]): Library {
  const checker = program.getTypeChecker();
  const reader = new TypeReader(checker);
  const describe = (exported: ts.Symbol, isValue: boolean): Export => {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    if (!symbol.declarations) throw new Error(`The export ${exported.name} has no declaration.`);
    const isType = (symbol.flags & ts.SymbolFlags.Type) !== 0;
    return {
      ...(isValue && { value: reader.read(checker.getTypeOfSymbol(symbol)) }),
      ...(isType && {
        type: reader.read(checker.getDeclaredTypeOfSymbol(symbol)),
        typeParameters: typeParametersOf(symbol),
      }),
    };
  };
  const entries = entryPoints.map(({ name, types, values }) => {
    const file = program.getSourceFile(types);
    const module = file && checker.getSymbolAtLocation(file);
    if (!module) throw new Error(`${name} has no declarations at ${types}.`);
    const exports = sortedBy(checker.getExportsOfModule(module), (each) => each.name);
    return [
      name,
      Object.fromEntries(exports.map((each) => [each.name, describe(each, values.includes(each.name))])),
    ] as const;
  });
  return {
    entries: Object.fromEntries(entries),
    $defs: Object.fromEntries(sortedBy(Object.entries(reader.definitions), ([name]) => name)),
  };
}
