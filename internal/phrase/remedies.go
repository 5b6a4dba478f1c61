package phrase

// The remedies that a message names where an option settles how a file is read. The command
// adds its flag to each.
const (
	SetDecimal       = "set the decimal mark"
	SetDateOrder     = "set the date order"
	SetEncoding      = "set the encoding"
	SetFirstYear     = "set the first year"
	SetIndexBase     = "set the index base"
	SetMissingCodes  = "set the missing codes"
	KeepTotals       = "choose to keep totals"
	ListAsCategories = "list the column among the categories"
)
