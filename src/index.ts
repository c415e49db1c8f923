// The public API. Whatever is exported here is promised for good: see test/exports.test.js.
export { configure, runtimeStatus } from "./runtime/configure.js";
export type { Configuration, RuntimeStatus } from "./runtime/configure.js";
export { MolinferError } from "./runtime/errors.js";
export type { ErrorCode } from "./runtime/errors.js";
export type { Cancellable } from "./runtime/task.js";

export type { Colour, ColourScheme } from "./model/colour.js";
export type { DensityMap } from "./model/density-map.js";
export type { Matrix3, Symmetric3, Vector3 } from "./model/geometry.js";
export { measureMesh } from "./model/mesh.js";
export type { Mesh } from "./model/mesh.js";
export type { Mixture } from "./model/mixture.js";
export { atomMixture } from "./model/atom-model.js";
export type { AtomOptions } from "./model/atom-model.js";
export { transformMixture } from "./model/motion.js";
export type { RigidMotion } from "./model/motion.js";
export type { AtomGroup, AtomReference, NmrDataset, NmrKind, NmrRow } from "./model/nmr-data.js";
export type { MatchedDataset, MatchedRow, MatchOptions, UnmatchedRow } from "./model/nmr-data.js";
export { matchNmrData } from "./model/nmr-match.js";
export type { Nucleus } from "./model/protein.js";
export { selectAtoms } from "./model/selection.js";
export type { Selection } from "./model/selection.js";
export { superpose } from "./model/superpose.js";
export type { Superposition } from "./model/superpose.js";
export type { Structure } from "./model/structure.js";
export type { ChargesAndTypes, Repulsion, Terms, Topology } from "./model/topology.js";

export { readCamshiftDatabase } from "./formats/camshift-database.js";
export type { CamshiftDatabase } from "./formats/camshift-database.js";
export { readFrameTable } from "./formats/frame-table.js";
export type { LabelledTable } from "./formats/frame-table.js";
export { writeImage } from "./formats/image.js";
export type { WriteImageOptions } from "./formats/image.js";
export { writeMesh } from "./formats/mesh.js";
export type { MeshFormat, WriteMeshOptions } from "./formats/mesh.js";
export { readMixture, writeMixture } from "./formats/mixture.js";
export type { MixtureFormat, WriteMixtureOptions } from "./formats/mixture.js";
export { readMap } from "./formats/mrc-read.js";
export { writeMap } from "./formats/mrc-write.js";
export { readNmrData } from "./formats/nmr/read.js";
export type { ReadNmrOptions } from "./formats/nmr/read.js";
export type { Input, ReadOptions } from "./formats/source.js";
export { readStructure } from "./formats/structure-read.js";
export type { ReadStructureOptions } from "./formats/structure-read.js";
export { writeStructure } from "./formats/structure-write.js";
export type { StructureFormat, WriteStructureOptions } from "./formats/structure-write.js";
export { readTopology } from "./formats/topology/read.js";
export type { ReadTopologyOptions } from "./formats/topology/read.js";
export { readTrajectory } from "./formats/trajectory-read.js";
export type { ReadTrajectoryOptions, TrajectoryFormat, TrajectoryFrame } from "./formats/trajectory-read.js";
export { trajectoryEncoder } from "./formats/trajectory-write.js";
export type { TimedFrame, TrajectoryEncoder, TrajectoryEncoderOptions } from "./formats/trajectory-write.js";

export { blurMap } from "./density/blur.js";
export type { BlurOptions } from "./density/blur.js";
export { correlate } from "./density/correlate.js";
export type { CorrelateOptions } from "./density/correlate.js";
export { downsampleMap, voxelMixture } from "./density/downsample.js";
export type { DownsampleOptions, VoxelOptions } from "./density/downsample.js";
export { fitMixture } from "./density/fit-mixture.js";
export type { Fit, FitOptions, FitProgress } from "./density/fit-mixture.js";
export { memberships, mixtureFromMemberships } from "./density/membership.js";
export { projectMixture } from "./density/project.js";
export type { ProjectOptions } from "./density/project.js";
export { renderMixture } from "./density/render.js";
export type { RenderOptions } from "./density/render.js";
export { atomMask, simulateMap } from "./density/simulate.js";
export type { MaskOptions, SimulateOptions } from "./density/simulate.js";
export { mapStatistics } from "./density/statistics.js";
export type { MapStatistics } from "./density/statistics.js";

export { ellipsoidMesh } from "./surface/ellipsoid-mesh.js";
export type { EllipsoidOptions, EllipsoidShape } from "./surface/ellipsoids.js";
export { isosurface } from "./surface/isosurface.js";
export type { IsosurfaceOptions } from "./surface/isosurface.js";
export { contourLevel } from "./surface/level.js";
export type { LevelOptions } from "./surface/level.js";
export { writeEllipsoids } from "./surface/write-ellipsoids.js";
export type { WriteEllipsoidsOptions } from "./surface/write-ellipsoids.js";

export type { Box, Frame, Gradient } from "./model/frame.js";
export type { AtomTuples } from "./observables/atom-lists.js";
export { camshift } from "./observables/camshift/camshift.js";
export type { CamshiftModel, CamshiftOptions, OmittedShift, Shift } from "./observables/camshift/camshift.js";
export type { ShiftRequest } from "./observables/camshift/camshift.js";
export { pcs, rdc } from "./observables/dipolar.js";
export type { BondType, PcsOptions, RdcOptions, TensorModel } from "./observables/dipolar.js";
export type { BuiltInModel, ForwardModel } from "./observables/forward-model.js";
export { angles, distances, gyration, torsions } from "./observables/geometry.js";
export type { GyrationOptions } from "./observables/geometry.js";
export { mapOverlaps } from "./observables/map-overlaps.js";
export type { MapOverlaps, MapOverlapsOptions } from "./observables/map-overlaps.js";
export { fret, karplus, noe, pre } from "./observables/nmr.js";
export type { FretOptions, KarplusOptions, NoeOptions, PreOptions } from "./observables/nmr.js";
export type { KarplusCoefficients } from "./observables/nmr-constants.js";
export type { Paramagnet } from "./observables/nmr-rows/terms.js";
export { predictFrames } from "./observables/predict-frames.js";
export type { FrameTable, PredictFramesOptions } from "./observables/predict-frames.js";

export { emmi } from "./inference/emmi.js";
export type { Emmi, EmmiOptions, EmmiState } from "./inference/emmi.js";
export { fitAlignment } from "./inference/tensors/fit-alignment.js";
export type { AlignmentFit, AlignmentOptions } from "./inference/tensors/fit-alignment.js";
export { fitSusceptibility } from "./inference/tensors/fit-susceptibility.js";
export type { SusceptibilityFit, SusceptibilityOptions } from "./inference/tensors/fit-susceptibility.js";
export type { TensorFit, TensorUncertainty } from "./inference/tensors/tensor-fit.js";
export type { Ensemble } from "./inference/weighted-frames.js";
export type { MapNoise } from "./inference/map-scorer.js";
export { correlateResidues } from "./inference/residue-fit.js";
export type { CorrelateResiduesOptions, ResidueCorrelation, ResidueCorrelations } from "./inference/residue-fit.js";
export { metainference } from "./inference/metainference.js";
export type { Metainference, MetainferenceState, Score, ScoreOptions } from "./inference/metainference.js";
export type {
  MetainferenceOptions,
  NuisanceOptions,
  PerSigma,
  SigmaOptions,
} from "./inference/metainference-options.js";
export type { FrameValues } from "./inference/reweighting/packed-table.js";
export { reweight } from "./inference/reweighting/reweight.js";
export type {
  EnsembleAgreement,
  Reweighting,
  ReweightOptions,
  ReweightProgress,
} from "./inference/reweighting/reweight.js";
export { reweightNmr } from "./inference/reweighting/reweight-nmr.js";
export type { NmrReweighting, ReweightNmrOptions } from "./inference/reweighting/reweight-nmr.js";
export type { ThetaPoint } from "./inference/reweighting/theta-scan.js";
export type { NoiseModel } from "./inference/scorer-settings.js";

export { constrainBonds } from "./sampling/constraints.js";
export type { ConstrainedBonds } from "./sampling/constraints.js";
export type { EnsembleScore, SteppedBias } from "./sampling/ensemble-forces.js";
export { forceField } from "./sampling/force-field.js";
export type { EnergyTerm, ForceField, ForceFieldOptions } from "./sampling/force-field.js";
export { langevin } from "./sampling/langevin.js";
export type { Dynamics, Energies } from "./sampling/langevin.js";
export type { DynamicsState, LangevinOptions } from "./sampling/langevin-options.js";
export { minimise } from "./sampling/minimise.js";
export type { Minimum, MinimiseOptions } from "./sampling/minimise.js";
export type { Potential } from "./sampling/potential.js";
export type { RefineOptions, RefineProgress, StructureTopologyOptions } from "./refinement/options.js";
export { refine } from "./refinement/refine.js";
export type { ModelQuality, Refinement } from "./refinement/refine.js";
export { structureTopology } from "./refinement/structure-topology.js";
export { plotTable } from "./report/plot-table.js";
export type { PlotTableOptions } from "./report/plot-table.js";
export { compareNmr } from "./inference/nmr/compare-nmr.js";
export type { CompareNmrOptions } from "./inference/nmr/compare-nmr.js";
export type { ComparedDataset, ComparedRow, ComparedTensor } from "./inference/nmr/comparison.js";
export type { NmrAgreement, NmrComparison, SkippedDataset, Violations } from "./inference/nmr/comparison.js";
export type { ReportFigure } from "./report/page.js";
export { reportFigures, writeReport } from "./report/write-report.js";
export type { ReportContents, WriteReportOptions } from "./report/write-report.js";
