// Package adapter makes a model of a user's code, and checks its derivatives against
// finite differences.
package adapter
