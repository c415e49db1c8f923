import { harmonic, type Restraint, wall } from "../../sampling/restraints.js";
import { type Configured, defineAction } from "../action.js";
import { preset, required } from "../keywords.js";
import { args, listOf, nonZero, real } from "../kinds.js";
import { NUMERICAL_DERIVATIVES } from "../value-node.js";
import { difference } from "../values.js";
import { BIAS_STRIDE, perArgument } from "./common.js";
import { functionNode, type FunctionPart } from "./function-node.js";

export const BIASVALUE = defineAction({
  summary: "Makes values a bias: their sum is added to the energy.",
  keywords: { ARG: required(args, "the values"), STRIDE: BIAS_STRIDE, NUMERICAL_DERIVATIVES },
  components: { bias: "the sum", NAME_bias: "each value" },
  build: (members) =>
    functionNode(
      members.map((member) => {
        const { ARG, STRIDE } = member.settings;
        const bias = member.biasOutput(STRIDE);
        const each = member.output(ARG.names.map((name) => `${name}_bias`));
        return {
          member,
          args: ARG,
          calculate() {
            let sum = 0;
            for (let i = 0; i < ARG.count; i++) sum += each.values[i] = ARG.values[i];
            bias.values[0] = sum;
          },
          pullback() {
            for (let i = 0; i < ARG.count; i++) ARG.gradient[i] = bias.gradient[0] + each.gradient[i];
          },
        };
      }),
    ),
});

const PLACED = { ARG: required(args, "the values x"), AT: required(listOf(real()), "each place a") };
const BIAS = { STRIDE: BIAS_STRIDE, NUMERICAL_DERIVATIVES };
const components = { bias: "the energy", force2: "the sum of the squared forces on the values" };

/** A periodic value is displaced from its place by the shortest way round. */
function potentialPart(member: Configured<typeof PLACED & typeof BIAS>, potential: Restraint): FunctionPart {
  const { ARG, STRIDE } = member.settings;
  const { count, periods } = ARG;
  const places = perArgument(member, "AT");
  const [displacements, energies, slopes, curvatures] = Array.from({ length: 4 }, () => new Float64Array(count));
  const terms = { energies, slopes, curvatures };
  const bias = member.biasOutput(STRIDE);
  const force2 = member.output("force2");
  return {
    member,
    args: ARG,
    calculate() {
      for (let i = 0; i < count; i++) displacements[i] = difference(periods[i], places[i], ARG.values[i]);
      potential(displacements, terms);
      let energy = 0;
      let squares = 0;
      for (let i = 0; i < count; i++) {
        energy += energies[i];
        squares += slopes[i] * slopes[i];
      }
      bias.values[0] = energy;
      force2.values[0] = squares;
    },
    pullback() {
      for (let i = 0; i < count; i++)
        ARG.gradient[i] = slopes[i] * (bias.gradient[0] + (force2.pushed ? 2 * force2.gradient[0] * curvatures[i] : 0));
    },
  };
}

export const RESTRAINT = defineAction({
  summary: "A harmonic and linear bias, Σ ½k·(x − a)² + m·(x − a).",
  keywords: {
    ...PLACED,
    KAPPA: preset("0", listOf(real()), "each force constant k"),
    SLOPE: preset("0", listOf(real()), "each slope m"),
    ...BIAS,
  },
  components,
  build: (members) =>
    functionNode(
      members.map((member) =>
        potentialPart(
          member,
          harmonic({ stiffness: perArgument(member, "KAPPA"), slope: perArgument(member, "SLOPE") }),
        ),
      ),
    ),
});

const wallsAction = (summary: string, side: 1 | -1) =>
  defineAction({
    summary,
    keywords: {
      ...PLACED,
      KAPPA: required(listOf(real()), "each force constant k"),
      OFFSET: preset("0", listOf(real()), "each offset o"),
      EXP: preset("2", listOf(real()), "each power e"),
      EPS: preset("1", listOf(nonZero), "each width s"),
      ...BIAS,
    },
    components,
    build: (members) =>
      functionNode(
        members.map((member) => {
          const names = ["KAPPA", "OFFSET", "EPS", "EXP"] as const;
          const [stiffness, offset, width, exponent] = names.map((name) => perArgument(member, name));
          return potentialPart(
            member,
            wall(member.setting.space.kernels, side, { stiffness, offset, width, exponent }),
          );
        }),
      ),
  });

export const UPPER_WALLS = wallsAction("A bias against high values, Σ k·((x − a + o)/s)ᵉ over those above a − o.", 1);
export const LOWER_WALLS = wallsAction("A bias against low values, Σ k·((a + o − x)/s)ᵉ over those below a + o.", -1);
