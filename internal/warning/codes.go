package warning

// A Code names a kind of warning. Programs match on it, so a released one never changes its
// spelling or its meaning. A test holds docs/warnings.md to this list.
type Code string

// Of a fit, by any sampler.
const (
	NoNoise      Code = "no-noise"
	Unreachable  Code = "unreachable"
	ManyFailures Code = "many-failures"
	StoppedEarly Code = "stopped-early"

	FailuresInPosterior Code = "failures-in-posterior"
	SimulationsDiffer   Code = "simulations-differ"
	SharedNoise         Code = "shared-noise"
	UndefinedQuantity   Code = "undefined-quantity"
)

// Of a Markov chain, or an ABC or synthetic-likelihood sampler.
const (
	LowESS         Code = "low-ess"
	StuckInTail    Code = "stuck-in-tail"
	HighRHat       Code = "high-rhat"
	FewHits        Code = "few-hits"
	NoisyHistory   Code = "noisy-history"
	NotRefined     Code = "not-refined"
	Distorted      Code = "distorted"
	Overconfident  Code = "overconfident"
	TooWide        Code = "too-wide"
	NotGaussian    Code = "not-gaussian"
	ToleranceUnmet Code = "tolerance-unmet"
)

// Of a learnt likelihood.
const (
	NothingLearnt   Code = "nothing-learnt"
	UnlikelyData    Code = "unlikely-data"
	Unsettled       Code = "unsettled"
	PoorFit         Code = "poor-fit"
	NoisyFit        Code = "noisy-fit"
	MissedMode      Code = "missed-mode"
	LostInformation Code = "lost-information"

	UnexplainedTrials Code = "unexplained-trials"
	PoorPrediction    Code = "poor-prediction"
	NotCovered        Code = "not-covered"
)

// Of a comparison of models.
const (
	PoorEvidence   Code = "poor-evidence"
	Undecided      Code = "undecided"
	ImpossibleData Code = "impossible-data"
	Incomparable   Code = "incomparable"
)

// Of a check of calibration.
const (
	Miscalibrated    Code = "miscalibrated"
	TooFewReplicates Code = "too-few-replicates"
	FailedFits       Code = "failed-fits"
	FitsWarned       Code = "fits-warned"
)

// Of a table of simulations.
const (
	NotFromPrior      Code = "not-from-prior"
	OutsideTable      Code = "outside-table"
	FewRows           Code = "few-rows"
	RepeatedRows      Code = "repeated-rows"
	ConstantParameter Code = "constant-parameter"
	MissingParameter  Code = "missing-parameter"
	UnequalModels     Code = "unequal-models"
	MissingSummary    Code = "missing-summary"
	AmbiguousLayout   Code = "ambiguous-layout"
	MoreWarnings      Code = "more-warnings"
)

// Of a data file.
const (
	RowOrder         Code = "row-order"
	MixedSeries      Code = "mixed-series"
	SkippedRows      Code = "skipped-rows"
	MissingValues    Code = "missing-values"
	SuspectValue     Code = "suspect-value"
	ConstantSeries   Code = "constant-series"
	NonPositivePrice Code = "non-positive-price"
	NotPrices        Code = "not-prices"
	LooksLikePrices  Code = "looks-like-prices"
)

// Uncoded stands for the code of a warning in a run folder that was stored without codes.
const Uncoded Code = "uncoded"
