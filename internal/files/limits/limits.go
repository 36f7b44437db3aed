// Package limits states how large an input may be. docs/formats.md lists the same figures.
package limits

// Limits on problems.
const (
	TextBytes     = 32 << 20 // one text file
	ProblemBytes  = 1 << 30  // one in JSON, LP or MPS
	PackingRatio  = 200      // of gzip, beyond TextBytes; real problems reach about 30
	WorkbookBytes = 64 << 20 // an .xlsx file, unpacked
	TextLines     = 2_000_000
	ProblemLines  = 100_000_000
	Items         = 10_000    // items, projects or customers of a family
	Variables     = 3_000_000 // both stages together
	Rows          = 3_000_000
	Parameters    = 200_000   // the dimension of ξ
	Factors       = 64        // risk factors of the budgeting families
	Nesting       = 32        // of JSON
	JSONItems     = Variables // of one list or object
	SetCells      = 1 << 23   // the constraints of Ξ times its parameters
	Magnitude     = 1e15      // any finite number
)

// Limits on models.
const (
	ModelBytes       = 64 << 20 // with its external data
	ModelMessages    = 200_000  // protobuf messages and strings in one file
	GraphNodes       = 20_000
	GraphNesting     = 32      // of subgraphs, and of calls of local functions
	AttributeEntries = 1 << 24 // in the lists of all nodes; a tree's node takes about 11
	TensorElements   = 1 << 20
	ModelElements    = 1 << 22 // all tensors that exist at once
	TensorRank       = 8
	CircuitTerms     = 1 << 23 // weights left once a model is unrolled for an instance
)

// Limits on training data.
const (
	Columns   = 10_000    // of x, and of ξ
	PartBytes = 256 << 20 // one part, unpacked
	DataBytes = 8 << 30   // all parts, unpacked
)
