package export

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/tidwall/gjson"

	"github.com/wsbatch/wsbatch/runner/internal/record"
)

// maxColumns is as many as a spreadsheet opens. It holds for every format:
// records that each have names of their own would make the output quadratic.
const maxColumns = 16384

// A table is a job as rows: the input's columns, the extracted ones, status and error.
type table struct {
	res       *results
	input     columns
	extracted columns
	headings  []string
	length    int // in rows, without the headings
}

// A cell is a JSON value. The zero cell is null.
type cell = gjson.Result

// newTable reads the job once through, to learn its columns and its length.
func newTable(res *results) (*table, error) {
	t := &table{res: res}
	err := res.eachRow(func(_ *record.Record, input, extracted cell) error {
		t.length++
		t.input.place(input)
		t.extracted.place(extracted)
		if len(t.input.names)+len(t.extracted.names)+2 > maxColumns {
			return fmt.Errorf("job %q has more than %d columns. Choose the ones you need with extract, or use --format raw",
				res.job, maxColumns)
		}
		return nil
	})
	t.headings = headings(t.input.names, t.extracted.names)
	return t, err
}

// each calls visit with the cells of every row. The slice is reused.
func (t *table) each(visit func([]cell) error) error {
	row := make([]cell, 0, len(t.headings))
	return t.res.eachRow(func(rec *record.Record, input, extracted cell) error {
		var status, message cell
		if rec.Status != 0 {
			status = cell{Type: gjson.Number, Raw: strconv.Itoa(rec.Status), Num: float64(rec.Status)}
		}
		if !rec.OK {
			message = stringCell("failed")
			if rec.Error != nil && rec.Error.Message != "" {
				message = stringCell(rec.Error.Message)
			}
		}
		row = append(row[:0], t.input.place(input)...)
		row = append(row, t.extracted.place(extracted)...)
		row = append(row, status, message)
		if len(row) != len(t.headings) {
			return fmt.Errorf("%s changed during the export. Export it again", t.res.file.Name())
		}
		return visit(row)
	})
}

// eachRow visits every extracted row and every failed page. An item with
// neither is visited once, so that no row of the input goes missing.
func (r *results) eachRow(visit func(rec *record.Record, input, extracted cell) error) error {
	var rec record.Record
	for pages := range r.items() {
		shown := false
		for i, page := range pages {
			var err error
			if rec, err = r.read(page.span, record.Data); err != nil {
				return err
			}
			input, rows := gjson.ParseBytes(rec.Input), gjson.ParseBytes(rec.Rows).Array()
			if len(rows) == 0 && (!rec.OK || !shown && i == len(pages)-1) {
				rows = []cell{{}}
			}
			for _, extracted := range rows {
				shown = true
				if err := visit(&rec, input, extracted); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func stringCell(s string) cell { return cell{Type: gjson.String, Str: s} }

// text returns what a spreadsheet should show for c. A number keeps the digits
// it was written with.
func text(c cell) string {
	switch c.Type {
	case gjson.Null:
		return ""
	case gjson.String:
		return c.Str
	case gjson.JSON:
		var compact bytes.Buffer
		if json.Compact(&compact, []byte(c.Raw)) == nil {
			return compact.String()
		}
	}
	return c.Raw
}
