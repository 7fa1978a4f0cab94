package export

import (
	"bufio"

	"github.com/tidwall/gjson"
)

// writeJSONL writes each row as an object that has every column.
func writeJSONL(w *bufio.Writer, res *results) error {
	t, err := newTable(res)
	if err != nil {
		return err
	}
	labels := make([][]byte, len(t.headings))
	for i, heading := range t.headings {
		labels[i] = append(gjson.AppendJSONString(nil, heading), ':')
	}
	var line []byte
	return t.each(func(row []cell) error {
		line = append(line[:0], '{')
		for i, c := range row {
			if i > 0 {
				line = append(line, ',')
			}
			line = appendJSON(append(line, labels[i]...), c)
		}
		line = append(line, "}\n"...)
		_, err := w.Write(line)
		return err
	})
}

func appendJSON(dst []byte, c cell) []byte {
	switch {
	case c.Type == gjson.Null:
		return append(dst, "null"...)
	case c.Type != gjson.String:
		return append(dst, text(c)...)
	case c.Raw == "": // made by stringCell
		return gjson.AppendJSONString(dst, c.Str)
	default:
		return append(dst, c.Raw...)
	}
}
