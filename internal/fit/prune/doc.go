// Package prune chooses the weights, inputs and units that a net keeps within a budget.
//
// It has two pruners. [Pruner] serves exact steps: it ranks by the Gauss-Newton curvature, as optimal
// brain damage does, and prunes in a few stages. [Selector] serves AdamW: it ranks by Adam's second
// moment, and drops and regrows weights between the rounds of a run.
package prune
