package spec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/wsbatch/wsbatch/spec/internal/eval"
)

// Warnings names each field that was missing from every response that the job has read, and pages that held more
// records than their total.
func (j *Job) Warnings() []string {
	exprs := append([]*eval.Expr{j.reader.items}, j.reader.extract.exprs()...)
	if j.batch != nil {
		exprs = append(exprs, j.batch.match)
	}
	if j.pager != nil {
		exprs = append(exprs, j.pager.total, j.pager.next)
	}
	var warnings []string
	for _, expr := range slices.DeleteFunc(exprs, func(e *eval.Expr) bool { return e == nil }) {
		for _, miss := range expr.Misses() {
			seen := "No fields were there."
			if len(miss.Seen) > 0 {
				seen = "Fields seen there: " + printable(shorten(strings.Join(miss.Seen, ", "), 1000)) + "."
			}
			at := expr.Range()
			warnings = append(warnings, fmt.Sprintf("job %q: %s (%s line %d) was missing from every response. %s",
				j.Name, miss.Source, at.Filename, at.Start.Line, seen))
		}
	}
	if j.pager != nil {
		if mark := j.pager.excess.Load(); mark != nil {
			at := j.pager.total.Range()
			warnings = append(warnings, fmt.Sprintf("job %q: %d records arrived where total (%s line %d) gave %d, so some may be repeated or missed. "+
				"Check the paginate block's style, first and total.", j.Name, mark.Received, at.Filename, at.Start.Line, mark.Total))
		}
	}
	return warnings
}
