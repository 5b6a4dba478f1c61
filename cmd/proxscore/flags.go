package main

import (
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/proxscore/proxscore/models"
)

// fitFlags is the command line of "fit".
type fitFlags struct {
	keepUnits, keepBytes  int
	int8                  bool
	miniBatch, checkpoint string
	timeLimit             time.Duration

	trainedFlags
	keepPercent, unitsPercent float64

	fileFlags
	glmFlags
	target, targetPath, weights string
	ignore, categories          []string
	testPath, testTargetPath    string
	holdout                     float64
	record                      string
	warmUp                      int
	splitBy, time               string

	model, activation, loss, image string
	delta                          float64
	noIntercept, noStandardize     bool

	keep, keepInputs, folds int
	choose                  string

	penalty, groups, edges          string
	lambda, l1Ratio, gamma, epsilon float64
	lower, upper                    []string
	refit                           bool

	optimizer, step      string
	alpha, mu, tolerance float64
	maxIterations        int
	seed                 uint64

	outPath, reportPath string
	json                bool

	given  func(flag string) bool
	hidden []int // the widths or the filters in --model
	shape  []int // the sides in --image
}

var (
	activationNames = []string{string(models.Tanh), string(models.ReLU), string(models.Sigmoid)}
	lossNames       = []string{"squared", "logistic", "softmax", "poisson", "huber", "squared-hinge", "gamma", "tweedie", "quantile"}
	convexNames     = []string{"l1", "l2", "ridge", "elastic-net", "group", "sparse-group", "fused"}
	reweightedNames = []string{"mcp", "scad", "log"}
	penaltyNames    = slices.Concat(convexNames, reweightedNames, []string{"saturating"})
	optimizerNames  = []string{"ggn", "newton", "lbfgs"}
	stepNames       = []string{"exact", "published"}
	choiceNames     = []string{"best", "1se"}
)

func newFitCommand(s streams) *cobra.Command {
	f := new(fitFlags)
	command := &cobra.Command{
		Use:   "fit DATA...",
		Short: "Train a small model on a file",
		Long: `Train a model that predicts one column from the others, and keeps few weights.

DATA is a CSV, TSV, xlsx, Parquet, JSON Lines, ARFF, LIBSVM, IDX or NPY file, or columns aligned by spaces,
gzipped or not, or - for standard input.
Several files, a folder, or a pattern such as 'part-*.csv', make one table. Under mpirun, each rank reads some of them.
Unless you set the model's size, the one that predicts best is found by validation.`,
		Example: `  # A linear model, scored on a quarter of the rows
  proxscore fit houses.csv --target price --holdout 0.25

  # A net of at most 400 weights, saved, with a page that explains it
  proxscore fit houses.csv --target price --model mlp:64,32 --keep 400 \
      --out houses.safetensors --report houses.html

  # The best model of a table that 500 weights allow
  proxscore fit houses.csv --target price --model auto --keep 500

  # The 10 most useful columns
  proxscore fit patients.xlsx --target outcome --ignore name,ward --keep-inputs 10

  # A net that was trained elsewhere, pruned to a twentieth
  proxscore fit train.csv --target y --model net.onnx --keep 5% --out small.safetensors

  # Images
  proxscore fit train-images-idx3-ubyte.gz --model conv:8,16 --keep 2000`,
		Args: func(command *cobra.Command, args []string) error {
			return takes("at least one data file (or - for standard input)")(command, args[:min(len(args), 1)])
		},
		RunE: func(command *cobra.Command, args []string) error {
			return (&job{fitFlags: f, streams: s}).runOnRanks(command, args)
		},
	}
	f.given = command.Flags().Changed
	addSection(command, "Data", f.declareData)
	addSection(command, "Model", f.declareModel)
	addSection(command, "Targets, offsets and classes", f.declareGLM)
	addSection(command, "Size", f.declareSize)
	addSection(command, "A trained model", f.declareTrained)
	addSection(command, "Output", f.declareOutput)
	f.declare(command)
	addSection(command, "Penalty", f.declarePenalty)
	addSection(command, "Optimizer", f.declareOptimizer)
	for flag, values := range map[string][]string{
		"model": {"linear", autoModel, "mlp:64,32", "conv:8,16", "state-space:2,8"}, "activation": activationNames, "loss": lossNames,
		"choose": choiceNames, "penalty": penaltyNames, "optimizer": optimizerNames, "step": stepNames,
	} {
		offer(command, flag, values...)
	}
	return command
}

func (f *fitFlags) declareData(flags *pflag.FlagSet) {
	flags.StringVar(&f.target, "target", "", "the `column` to predict (default: the last)")
	flags.StringSliceVar(&f.ignore, "ignore", nil, "leave out these `columns`, as in id,notes")
	flags.StringSliceVar(&f.categories, "categories", nil, "read these `columns` as categories, whatever they hold")
	flags.StringVar(&f.weights, "weights", "", "the `column` that says how much each row counts")
	flags.Float64Var(&f.holdout, "holdout", 0, "score the model on this `share` of the rows, left out of training")
	flags.StringVar(&f.splitBy, "split-by", "", "hold out rows together if they have the same value in this `column`, such as a patient")
	flags.StringVar(&f.time, "time", "", "hold out only rows that are later, by this `column` of dates or numbers")
	flags.StringVar(&f.record, "record", "", "the `column` that names each time step's record (default: the rows are one record)")
	declareWarmUp(flags, &f.warmUp)
	flags.StringVar(&f.testPath, "test", "", "score the model on this `file`")
	flags.StringVar(&f.targetPath, "target-file", "", "the `file` with the targets of an IDX or NPY array")
	flags.StringVar(&f.testTargetPath, "test-target-file", "", "the same `file` for --test")
	flags.StringVar(&f.image, "image", "", "the inputs are pixels of this `shape`: 28x28, or 3x32x32 with channels")
}

func (f *fitFlags) declareModel(flags *pflag.FlagSet) {
	flags.StringVar(&f.model, "model", "linear", "the `kind`: linear, auto (the best for a table), mlp:64,32 (units in each hidden layer), conv:8,16 (filters), state-space:2,8 (states and units, for rows that are time steps), or a trained model's file")
	flags.StringVar(&f.activation, "activation", "tanh", "of a net's hidden units: "+listOf(activationNames))
	flags.StringVar(&f.loss, "loss", "", listOf(lossNames)+" (default: the one that suits the target)")
	flags.Float64Var(&f.delta, "delta", 1, "the residual at which the huber loss turns straight, in the target's units; or the width of the quantile loss's kink, by default a hundredth of the target's spread")
	flags.BoolVar(&f.noIntercept, "no-intercept", false, "leave out the intercept, or a net's biases")
	flags.BoolVar(&f.noStandardize, "no-standardize", false, "leave the inputs and the target as they are")
	flags.Uint64Var(&f.seed, "seed", 0, "chooses the held-out rows, the folds and a net's first weights")
}

func (f *fitFlags) declareSize(flags *pflag.FlagSet) {
	flags.Var(budget{&f.keep, &f.keepPercent}, "keep", "keep at most `N` weights, or a share such as 5%")
	flags.IntVar(&f.keepInputs, "keep-inputs", 0, "read at most `N` inputs; a column of categories is one")
	flags.Var(budget{&f.keepUnits, &f.unitsPercent}, "keep-units", "keep at most `N` hidden units and filters of a net, or a share")
	flags.IntVar(&f.keepBytes, "keep-bytes", 0, "keep at most `N` bytes of constant data in the C export")
	flags.BoolVar(&f.int8, "int8", false, "round the weights and activations to 8 bits, for a microcontroller")
	flags.IntVar(&f.folds, "cv", 0, "choose the size by `K`-fold cross-validation")
	flags.StringVar(&f.choose, "choose", "best", "by this `rule`: best, or 1se for the strongest penalty within one standard error of it")
	flags.Float64Var(&f.lambda, "lambda", 0, "the penalty's strength: the larger, the fewer weights; 0 means no penalty")
}

func (f *fitFlags) declareOutput(flags *pflag.FlagSet) {
	flags.StringVar(&f.outPath, "out", "", "save the model to this `file`, such as model.safetensors")
	flags.StringVar(&f.reportPath, "report", "", "write a page that explains the model to this `file`, such as report.html")
	flags.BoolVar(&f.json, "json", false, "print one JSON object in place of the table")
}

func (f *fitFlags) declarePenalty(flags *pflag.FlagSet) {
	flags.StringVar(&f.penalty, "penalty", "l1", listOf(penaltyNames))
	flags.Float64Var(&f.l1Ratio, "l1-ratio", 0.5, "the 1-norm's `share` of elastic-net, sparse-group or fused")
	flags.StringVar(&f.groups, "groups", "outgoing", "what drops out together: "+strings.Join(groupingNames, ", ")+", a number of neighbouring columns, or a CSV file of column,group")
	flags.StringVar(&f.edges, "edges", "", "a CSV `file` of from,to[,weight]: the columns that fused ties (default: each to the next)")
	flags.Float64Var(&f.gamma, "gamma", 0, "how far mcp or scad reaches, in units of λ (default: 3 and 3.7)")
	flags.Float64Var(&f.epsilon, "epsilon", 0.1, "the size of weight above which the log penalty flattens")
	flags.StringSliceVar(&f.lower, "lower", nil, "lower `bounds`: a number for all weights, or column=number; 0 keeps weights non-negative")
	flags.StringSliceVar(&f.upper, "upper", nil, "upper `bounds`, written likewise")
	flags.BoolVar(&f.refit, "refit", false, "fit the weights that were kept again, with no penalty")
}

func (f *fitFlags) declareOptimizer(flags *pflag.FlagSet) {
	flags.StringVar(&f.miniBatch, "mini-batch", "auto", "`when` a net is first trained by AdamW on small batches of rows: "+listOf(miniBatchNames))
	flags.DurationVar(&f.timeLimit, "time-limit", 0, "end with the best model after this `time`, such as 90s or 2h")
	flags.StringVar(&f.checkpoint, "checkpoint", "", "keep the state of the mini-batch phase in this `file`, and resume from it")
	flags.StringVar(&f.optimizer, "optimizer", "ggn", listOf(optimizerNames))
	flags.StringVar(&f.step, "step", "exact", "exact, which minimises, or published, which is the paper's")
	flags.Float64Var(&f.alpha, "alpha", 1, "the published step's length, at most 1")
	flags.Float64Var(&f.mu, "mu", 0, "the smoothing's width (default: 0.3, or 1 for the published step)")
	flags.Float64Var(&f.tolerance, "tol", 0, "relative tolerance (default: 1e-8 for the duality gap, 1e-3 for the KKT residual)")
	flags.IntVar(&f.maxIterations, "max-iterations", 0, "the most exact steps at each λ (default: 1000, or fewer for a net in a search)")
}
