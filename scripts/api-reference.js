// The body of docs/api.md: every public name with its signature and its doc comment, read by TypeScript's own parser.
import { relative, sep } from "node:path";
import ts from "typescript";

const ENTRIES = { molinfer: "src/index.ts", "molinfer/node": "src/node.ts", "molinfer/plumed": "src/plumed.ts" };

/** The sections of the main entry, by the folder that defines a name. Another folder is titled by its name. */
const TITLES = {
  runtime: "Threads and errors",
  model: "Data",
  formats: "Reading and writing",
  density: "Maps and mixtures",
  surface: "Surfaces",
  observables: "Forward models",
  inference: "Scores and fits to data",
  sampling: "Energies and dynamics",
  report: "Plots and reports",
};

const capitalised = (word) => word[0].toUpperCase() + word.slice(1);
const printer = ts.createPrinter({ removeComments: true });
const print = (node) =>
  printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/\s+/g, " ")
    .replace(/readonly (?=\w+\??:)|;(?= })|(?<=\[) | (?=])|\b[A-Z]\w*\.(?=[A-Z])/g, "");
const code = (text) => text && (text.includes("`") ? `\`\` ${text} \`\`` : `\`${text}\``);

/** A node's doc comment as one paragraph of Markdown. */
function docOf(node) {
  const text = ts.getTextOfJSDocComment(node.jsDoc?.at(-1).comment) ?? "";
  return text
    .replace(/\s+/g, " ")
    .replace(/\{@link ([\w.]+) ?}/g, "`$1`")
    .replace(/(`[^`]*`)|[*<]/g, (found, span) => span ?? `\\${found}`);
}

const typeText = (checker, node) =>
  node.type ? print(node.type) : checker.typeToString(checker.getTypeAtLocation(node), node);

const genericsOf = ({ typeParameters }) => (typeParameters ? `<${typeParameters.map(print).join(", ")}>` : "");

/** How a caller sees a function, method or property: with no body, and `?` in place of a default. */
function signature(checker, node, name = node.name ? print(node.name) : "") {
  const optional = node.questionToken || (ts.isParameter(node) && node.initializer) ? "?" : "";
  if (!node.parameters) return `${node.dotDotDotToken ? "..." : ""}${name}${optional}: ${typeText(checker, node)}`;
  const parameters = node.parameters.map((parameter) =>
    signature(checker, parameter, ts.isIdentifier(parameter.name) ? parameter.name.text : "options"),
  );
  const result = node.type
    ? print(node.type)
    : checker.typeToString(checker.getSignatureFromDeclaration(node).getReturnType());
  return `${name}${optional}${genericsOf(node)}(${parameters.join(", ")}): ${result}`;
}

const isPublic = (member) =>
  !ts.isConstructorDeclaration(member) &&
  !(ts.getCombinedModifierFlags(member) & ts.ModifierFlags.NonPublicAccessibilityModifier);

const resolved = (checker, symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const pathOf = (symbol) => relative(".", symbol.declarations[0].getSourceFile().fileName).split(sep);
const folderOf = (symbol) => pathOf(symbol)[1];

/** Our own types that a declaration shows to its user. */
function typesIn(program, declaration) {
  const checker = program.getTypeChecker();
  const found = [];
  const visit = (node) => {
    if (ts.isBlock(node) || node === node.parent.initializer || (ts.isClassElement(node) && !isPublic(node))) return;
    const name = ts.isExpressionWithTypeArguments(node) ? node.expression : node.typeName;
    const symbol = name && resolved(checker, checker.getSymbolAtLocation(name));
    const isOurs = symbol?.declarations && pathOf(symbol)[0] === "src";
    if (isOurs && !(symbol.flags & ts.SymbolFlags.TypeParameter)) found.push(symbol);
    ts.forEachChild(node, visit);
  };
  visit(declaration);
  return found;
}

/** The exports of each section, by its title, in alphabetical order. */
function gather(program) {
  const checker = program.getTypeChecker();
  const sections = new Map();
  for (const [entry, path] of Object.entries(ENTRIES)) {
    const exports = checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)))
      .sort((a, b) => a.declarations[0].pos - b.declarations[0].pos)
      .map((symbol) => resolved(checker, symbol));
    for (const symbol of exports) {
      const title = entry === "molinfer" ? (TITLES[folderOf(symbol)] ?? capitalised(folderOf(symbol))) : entry;
      sections.set(title, [...(sections.get(title) ?? []), symbol]);
    }
  }
  for (const symbols of sections.values()) symbols.sort((a, b) => a.name.localeCompare(b.name, "en"));
  return sections;
}

/** The bases that a user can name, and the members: its own, and those of the other bases. */
function partsOf(program, exported, node) {
  const checker = program.getTypeChecker();
  const parts = { bases: [], members: [] };
  const own = node.members.filter(isPublic);
  for (const base of (node.heritageClauses ?? []).flatMap(({ types }) => types)) {
    const declaration = resolved(checker, checker.getSymbolAtLocation(base.expression)).declarations[0];
    if (typesIn(program, base).every((type) => exported.has(type))) {
      parts.bases.push(base);
    } else if (ts.isInterfaceDeclaration(declaration)) {
      const { bases, members } = partsOf(program, exported, declaration);
      parts.bases.push(...bases);
      parts.members.push(...members);
    } else {
      const properties = checker.getTypeAtLocation(base).getProperties();
      parts.members.push(...properties.map(({ declarations }) => declarations[0]));
    }
  }
  const isOverridden = (member) => own.some(({ name }) => name?.getText() === member.name.getText());
  return { bases: parts.bases, members: [...parts.members.filter((member) => !isOverridden(member)), ...own] };
}

const isValue = (symbol) => (symbol.flags & ts.SymbolFlags.Value) !== 0;
const words = (...parts) => parts.filter(Boolean).join(" ");

/** GitHub ignores the case of anchors, and `emmi` makes an `Emmi`. */
const anchorOf = (symbol) => `${isValue(symbol) ? "" : "type-"}${symbol.name.toLowerCase()}`;
const linksTo = (symbols) => symbols.map((symbol) => `[${symbol.name}](#${anchorOf(symbol)})`).join(", ");

/** What follows a declaration's name. */
function shapeOf(checker, node, bases) {
  if (ts.isTypeAliasDeclaration(node)) {
    const type = checker.getTypeAtLocation(node);
    const isSpeltOut = type.isUnion() && type.types.every((member) => member.isLiteral());
    const text = isSpeltOut ? type.types.map(({ value }) => JSON.stringify(value)).join(" | ") : print(node.type);
    return words(genericsOf(node), "=", text);
  }
  if (!node.members) return signature(checker, node, "");
  return words(genericsOf(node), bases.length > 0 && `extends ${bases.map(print).join(", ")}`);
}

/** A list item for a name, with one below it for each member. */
function itemOf(program, exported, symbol) {
  const checker = program.getTypeChecker();
  const nodes = symbol.declarations.filter((node, _, all) => all.length === 1 || !node.body);
  const { bases = [], members = [] } = nodes[0].members ? partsOf(program, exported, nodes[0]) : {};
  const shown = nodes[0].members ? [...bases, ...members] : nodes;
  const named = [...new Set(shown.flatMap((node) => typesIn(program, node)))].filter((type) => type !== symbol);
  const hidden = named.find((type) => !exported.has(type));
  if (hidden) throw new Error(`${symbol.name} shows the type ${hidden.name}; export that, or write it out in place`);
  const summary = words(
    `- <a id="${anchorOf(symbol)}"></a>**${symbol.name}**`,
    ...nodes.flatMap((node) => [code(shapeOf(checker, node, bases)), docOf(node)]),
    named.length > 0 && `See ${linksTo(named)}.`,
  );
  const rows = members.map((member) => `  - ${words(code(signature(checker, member)), docOf(member))}`);
  return [summary, ...rows].join("\n");
}

export function apiReference() {
  const { compilerOptions } = ts.readConfigFile("tsconfig.json", ts.sys.readFile).config;
  const { options } = ts.convertCompilerOptionsFromJson({ ...compilerOptions, types: [] }, ".");
  const program = ts.createProgram(Object.values(ENTRIES), options);
  const sections = gather(program);
  const exported = new Set([...sections.values()].flat());
  const list = (symbols) => symbols.map((symbol) => itemOf(program, exported, symbol)).join("\n");
  const contents = [...sections].map(([title, symbols]) => `- **${title}:** ${linksTo(symbols.filter(isValue))}`);
  const body = [...sections].flatMap(([title, symbols]) => {
    const types = symbols.filter((symbol) => !isValue(symbol));
    return [`## ${title}`, list(symbols.filter(isValue)), ...(types.length > 0 ? ["Types:", list(types)] : [])];
  });
  return [contents.join("\n"), ...body];
}
