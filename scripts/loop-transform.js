// V8 takes constants and other unchanging work out of a loop only if the loop is tested at its end; otherwise it builds
// each vector constant anew, in three instructions, on every turn. So this compiles each innermost
//   for (start; test; step) body     as     { start; if (test) do body while (step, test); }
import { Node, NodeKind } from "assemblyscript";
import { Transform } from "assemblyscript/transform";

const LOOPS = [NodeKind.For, NodeKind.While, NodeKind.Do];
const NESTS = ["statements", "body", "ifTrue", "ifFalse"];

function testedAtEnd({ initializer, condition, incrementor, body, range }) {
  const test = incrementor ? Node.createCommaExpression([incrementor, condition], range) : condition;
  // The compiler reads the test in the scope of the outermost block, where the body's own names must not be.
  const loop = Node.createDoStatement(Node.createBlockStatement([body], range), test, range);
  const guarded = Node.createIfStatement(condition, loop, null, range);
  return Node.createBlockStatement(initializer ? [initializer, guarded] : [guarded], range);
}

/** Rewrites the loops within a node, and says whether it has any. */
function turnLoops(node) {
  let hasLoop = false;
  for (const name of NESTS) {
    const [holder, keys] = Array.isArray(node[name]) ? [node[name], node[name].keys()] : [node, [name]];
    for (const key of keys) {
      const child = holder[key];
      if (!child) continue;
      const isOuter = turnLoops(child);
      if (!isOuter && child.kind === NodeKind.For && child.condition) holder[key] = testedAtEnd(child);
      hasLoop ||= isOuter || LOOPS.includes(child.kind);
    }
  }
  return hasLoop;
}

export default class LoopTransform extends Transform {
  afterParse(parser) {
    for (const source of parser.sources) if (!source.isLibrary) turnLoops(source);
  }
}
