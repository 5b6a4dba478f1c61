// Package model holds, in its folders, the one representation of a model and all passes over it:
//
//	gorgonia ─ ir ─ analysis ─┬─ autodiff ─ exec ─ plan
//	                          └─ shrink ─ file ─┬─ interp
//	                                            └─ export
//
// Its own test takes every op through all of them.
package model
