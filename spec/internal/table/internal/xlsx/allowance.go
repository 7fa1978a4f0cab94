package xlsx

import (
	"encoding/xml"
	"errors"
)

// An allowance bounds the XML that may be read without finding anything, which
// takes as long to parse as cells do. Its unit is a tag, an attribute or 16 bytes.
// Reading draws on it, and what a real workbook holds pays back more than it cost.
type allowance int

const (
	partAllowance     allowance = 1 << 20 // for a sheet, or the shared strings
	sheetsAllowance   allowance = 2 << 20 // for all sheets together
	settingsAllowance allowance = 4 << 20 // for all other parts; styles pile up in old workbooks

	perValue allowance = 64 // enough for its link and for being merged, which come after the rows
	// Formatting a whole column can write out a million empty rows and cells.
	perEmptyRow  allowance = 24
	perEmptyCell allowance = 12

	bytesPerUnit = 16
)

var errNoCells = errors.New("the workbook has more than the limit of XML that holds no cells; save the sheet as CSV")

// spend draws the cost of a token of so many bytes.
func (a *allowance) spend(token xml.Token, size int64) error {
	*a -= 1 + allowance(size/bytesPerUnit)
	if e, ok := token.(xml.StartElement); ok {
		*a -= allowance(len(e.Attr))
	}
	if *a < 0 {
		return errNoCells
	}
	return nil
}

// earn pays for a value of so many bytes.
func (a *allowance) earn(size int) { *a += perValue + allowance(size/bytesPerUnit) }
