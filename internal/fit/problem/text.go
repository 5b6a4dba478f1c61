package problem

import "fmt"

// ListClasses names the first few classes, for a message.
func ListClasses(classes []string) string {
	const most = 10
	if len(classes) > most {
		return fmt.Sprintf("%q and %d more", classes[:most], len(classes)-most)
	}
	return fmt.Sprintf("%q", classes)
}

// NameColumn names one of the data's columns, which may have no names.
func NameColumn(columns []string, j int) string {
	if columns != nil {
		return fmt.Sprintf("the input %q", columns[j])
	}
	return fmt.Sprintf("input %d", j+1)
}
