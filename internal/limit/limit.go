// Package limit holds the sizes past which data or a graph is refused. docs/limits.md states them.
package limit

import "math"

const (
	// Bytes bounds a file's content, after decompression.
	Bytes int64 = 16 << 30
	// Expansion bounds how many times larger than itself a compressed file may become,
	// once past [Small]. Deflate itself reaches about 1030, on nothing but zeros.
	Expansion = 500
	// Small is the size up to which any expansion is allowed.
	Small = 64 << 20
	// Cells bounds the rows × columns of a table, which takes 8 bytes for each.
	Cells = 1 << 30
	// SheetCells bounds the rows × columns of a workbook's sheet, which is first read as text.
	SheetCells = 50_000_000
	// Columns bounds the named columns of a table.
	Columns = 1_000_000
	// Width bounds a prepared row. Each of its values takes memory, also if it is always 0.
	Width = 1 << 26
	// Index bounds a LIBSVM index. It admits hashes of 32 bits where an int has 64.
	Index = min(1<<32, math.MaxInt/16)
	// FewIndices is how many indexed columns cost so little that the unused ones are carried along.
	FewIndices = 1 << 16
	// Line bounds the bytes in one row of a text file.
	Line = 256 << 20
	// SideFile bounds the bytes of a file of groups or edges.
	SideFile = 256 << 20
	// Categories bounds the distinct values of a column of categories.
	Categories = 100_000
	// Classes bounds the distinct labels of a target.
	Classes = 10_000
	// Nodes bounds the nodes of a graph that its output needs.
	Nodes = 50_000
)

// Expanded returns how large the content of a compressed file of this size may be.
func Expanded(compressed int64) int64 { return min(Bytes, max(Small, Expansion*compressed)) }
