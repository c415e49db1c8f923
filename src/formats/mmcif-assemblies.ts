// mmCIF's assemblies: rows of pdbx_struct_assembly_gen, whose expressions name rows of pdbx_struct_oper_list.
import type { Assemblies, AssemblyStep, Operator } from "./assembly.js";
import { type Value, withoutUncertainty } from "./star.js";
import { faultAt, numberAt, type Place, quote } from "./text.js";

export interface Row {
  readonly place: Place;
  readonly values: ReadonlyMap<string, Value>;
}

const MAX_OPERATORS_NAMED = 1_000_000;

const textIn = ({ values }: Row, column: string): string => String(values.get(column) ?? "").trim();

function operatorIn(row: Row): Operator {
  const columns = [1, 2, 3].flatMap((i) => [...[1, 2, 3].map((j) => `matrix[${i}][${j}]`), `vector[${i}]`]);
  return columns.map((column) =>
    numberAt(row.place, `the operator's ${column}`, withoutUncertainty(textIn(row, column))),
  );
}

/** Finds operators by name, and stops an expression of repeated ranges from growing without end. */
function operatorFinder(rows: readonly Row[]): (id: string, place: Place) => Operator {
  const rowsById = new Map(rows.map((row) => [textIn(row, "id"), row]));
  const parsed = new Map<string, Operator>();
  let named = 0;
  return (id, place) => {
    const row = rowsById.get(id);
    if (!row) throw faultAt(place, `the assembly needs operator ${quote(id)}, which _pdbx_struct_oper_list lacks`);
    if (++named > MAX_OPERATORS_NAMED) throw faultAt(place, `the assembly names over ${MAX_OPERATORS_NAMED} operators`);
    const operator = parsed.get(id) ?? operatorIn(row);
    parsed.set(id, operator);
    return operator;
  };
}

/** An expression is a list such as 1,2,5-8, or a product of lists such as (X0)(1-60). */
function parseStep(row: Row, find: ReturnType<typeof operatorFinder>): AssemblyStep {
  const expression = textIn(row, "oper_expression").replace(/\s/g, "");
  const lists = /^\(.*\)$/.test(expression) ? expression.slice(1, -1).split(")(") : [expression];
  const factors = lists.map((list) =>
    list.split(",").flatMap((item) => {
      const range = /^(\d{1,9})-(\d{1,9})$/.exec(item);
      if (item === "" || /[()]/.test(item) || (range && Number(range[1]) > Number(range[2]))) {
        throw faultAt(row.place, `expected operators such as 1,2 or (1-60)(61-88); got ${quote(expression)}`);
      }
      if (!range) return [find(item, row.place)];
      const operators: Operator[] = [];
      for (let id = Number(range[1]); id <= Number(range[2]); id++) operators.push(find(String(id), row.place));
      return operators;
    }),
  );
  return { chains: textIn(row, "asym_id_list").split(/[\s,]+/), factors };
}

export function parseAssemblies(stepRows: readonly Row[], operatorRows: readonly Row[]): Assemblies["steps"] {
  const stepsOf = (id: string): AssemblyStep[] => {
    const find = operatorFinder(operatorRows);
    return stepRows.filter((row) => textIn(row, "assembly_id") === id).map((row) => parseStep(row, find));
  };
  return new Map(stepRows.map((row) => textIn(row, "assembly_id")).map((id) => [id, () => stepsOf(id)]));
}
