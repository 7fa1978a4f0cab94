package export

import (
	"bufio"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf16"

	"github.com/tidwall/gjson"
	"github.com/xuri/excelize/v2"
)

// maxDigits is as many as Excel shows before it turns to 9.78031E+12.
const maxDigits = 11

func writeXLSX(w *bufio.Writer, res *results) error {
	t, err := newTable(res)
	if err != nil {
		return err
	}
	if t.length >= excelize.TotalRows {
		return fmt.Errorf("job %q has %d rows, and a sheet holds %d under its headings. Use --format csv",
			res.job, t.length, excelize.TotalRows-1)
	}
	book := excelize.NewFile()
	defer book.Close() // removes the stream's temporary file

	s, err := newSheet(book, res.job, t.headings)
	if err != nil {
		return err
	}
	if err := t.each(s.writeRow); err != nil {
		return err
	}
	if err := s.stream.Flush(); err != nil {
		return err
	}
	if s.cut > 0 {
		res.warnf("cut %s to Excel's limit of %d characters, first at %s; --format csv keeps everything",
			plural(s.cut, "cell"), excelize.TotalCellChars, s.firstCut)
	}
	return book.Write(w)
}

// A sheet is a worksheet that is being written from the top down.
type sheet struct {
	book   *excelize.File
	stream *excelize.StreamWriter
	row    int
	values []any

	textStyle    int
	numberStyles map[int]int // by decimal places

	cut      int // cells that were too long
	firstCut string
}

func newSheet(book *excelize.File, job string, headings []string) (*sheet, error) {
	// Excel refuses some names, and the sheet then keeps the one it has.
	_ = book.SetSheetName(book.GetSheetName(0), job)
	stream, err := book.NewStreamWriter(book.GetSheetName(0))
	if err != nil {
		return nil, err
	}
	s := &sheet{book: book, stream: stream, row: 1, numberStyles: map[int]int{}}

	// With the Text format, a cell stays text even after someone edits it.
	const textFormat = 49
	if s.textStyle, err = book.NewStyle(&excelize.Style{NumFmt: textFormat}); err != nil {
		return nil, err
	}
	bold, err := book.NewStyle(&excelize.Style{NumFmt: textFormat, Font: &excelize.Font{Bold: true}})
	if err != nil {
		return nil, err
	}
	if err := stream.SetColWidth(1, len(headings), 18); err != nil { // fits an ISBN or a barcode
		return nil, err
	}
	if err := stream.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}); err != nil {
		return nil, err
	}
	for i, heading := range headings {
		s.values = append(s.values, excelize.Cell{StyleID: bold, Value: s.fit(heading, i)})
	}
	return s, stream.SetRow("A1", s.values)
}

func (s *sheet) writeRow(row []cell) error {
	s.row++
	clear(s.values)
	for i, c := range row {
		if decimals, ok := shortNumber(c); ok {
			style, err := s.numberStyle(decimals)
			if err != nil {
				return err
			}
			s.values[i] = excelize.Cell{StyleID: style, Value: c.Num}
		} else if value := text(c); value != "" {
			s.values[i] = excelize.Cell{StyleID: s.textStyle, Value: s.fit(value, i)}
		}
	}
	return s.stream.SetRow(fmt.Sprint("A", s.row), s.values)
}

var plainNumber = regexp.MustCompile(`^-?\d+(\.\d+)?$`)

// shortNumber reports whether c is a JSON number that Excel shows digit for digit.
func shortNumber(c cell) (decimals int, ok bool) {
	if c.Type != gjson.Number || !plainNumber.MatchString(c.Raw) {
		return 0, false
	}
	whole, fraction, _ := strings.Cut(strings.TrimPrefix(c.Raw, "-"), ".")
	return len(fraction), len(whole)+len(fraction) <= maxDigits
}

// numberStyle shows that many decimal places, so that 1.50 does not become 1.5.
func (s *sheet) numberStyle(decimals int) (style int, err error) {
	style, known := s.numberStyles[decimals]
	if decimals > 0 && !known {
		format := "0." + strings.Repeat("0", decimals)
		style, err = s.book.NewStyle(&excelize.Style{CustomNumFmt: &format})
		s.numberStyles[decimals] = style
	}
	return style, err
}

// fit cuts value to what a cell holds, which Excel counts in UTF-16 units.
func (s *sheet) fit(value string, column int) string {
	if len(value) <= excelize.TotalCellChars {
		return value
	}
	units := 0
	for i, r := range value {
		if units += utf16.RuneLen(r); units > excelize.TotalCellChars {
			if s.cut++; s.cut == 1 {
				s.firstCut, _ = excelize.CoordinatesToCellName(column+1, s.row)
			}
			return value[:i]
		}
	}
	return value
}
