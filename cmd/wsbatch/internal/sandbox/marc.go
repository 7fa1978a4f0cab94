package sandbox

import (
	"encoding/xml"
	"fmt"
	"strings"
)

// The delimiters of ISO 2709.
const (
	subfieldMark = "\x1f"
	fieldEnd     = "\x1e"
	recordEnd    = "\x1d"
)

// A marcRecord is a MARC 21 bibliographic record. It marshals as MARCXML.
type marcRecord struct {
	XMLName xml.Name       `xml:"http://www.loc.gov/MARC21/slim record"`
	Leader  string         `xml:"leader"`
	Control []controlField `xml:"controlfield"`
	Data    []dataField    `xml:"datafield"`
}

type controlField struct {
	Tag   string `xml:"tag,attr"`
	Value string `xml:",chardata"`
}

type dataField struct {
	Tag       string     `xml:"tag,attr"`
	Ind1      string     `xml:"ind1,attr"`
	Ind2      string     `xml:"ind2,attr"`
	Subfields []subfield `xml:"subfield"`
}

type subfield struct {
	Code  string `xml:"code,attr"`
	Value string `xml:",chardata"`
}

func newMARCRecord(b book) marcRecord {
	return marcRecord{
		Leader: leader(0, 0),
		Control: []controlField{
			{"001", controlNumber(b.number)},
			{"003", "OCoLC"},
			{"008", "240101s" + b.year + "    xx            000 0 eng d"},
		},
		Data: []dataField{
			{"020", " ", " ", []subfield{{"a", b.isbn}}},
			{"035", " ", " ", []subfield{{"a", "(OCoLC)" + string(b.number)}}},
			{"245", "0", nonfiling(b.title), []subfield{{"a", b.title}}},
			{"264", " ", "1", []subfield{{"a", "Montre\u0301al :"}, {"b", b.publisher + ","}, {"c", b.year}}},
			{"500", " ", " ", []subfield{{"a", "Made up by the wsbatch sandbox."}}},
		},
	}
}

// leader describes a new record of a printed book, in Unicode.
func leader(recordLength, dataOffset int) string {
	return fmt.Sprintf("%05dnam a22%05d i 4500", recordLength, dataOffset)
}

// controlNumber spells an OCLC number as field 001 has it.
func controlNumber(n oclcNumber) string {
	switch {
	case len(n) <= 8:
		return fmt.Sprintf("ocm%08s", n)
	case len(n) == 9:
		return "ocn" + string(n)
	}
	return "on" + string(n)
}

// nonfiling counts the characters of a title's leading article.
func nonfiling(title string) string {
	switch word, _, _ := strings.Cut(title, " "); word {
	case "A", "An", "The":
		return fmt.Sprint(len(word) + 1)
	}
	return "0"
}

// iso2709 returns the record as binary MARC. Its lengths count bytes, so any
// change of encoding or normal form on the way breaks it.
func (r marcRecord) iso2709() []byte {
	var directory, data strings.Builder
	add := func(tag, content string) {
		fmt.Fprintf(&directory, "%s%04d%05d", tag, len(content)+len(fieldEnd), data.Len())
		data.WriteString(content + fieldEnd)
	}
	for _, f := range r.Control {
		add(f.Tag, f.Value)
	}
	for _, f := range r.Data {
		parts := []string{f.Ind1 + f.Ind2}
		for _, sub := range f.Subfields {
			parts = append(parts, sub.Code+sub.Value)
		}
		add(f.Tag, strings.Join(parts, subfieldMark))
	}
	directory.WriteString(fieldEnd)
	data.WriteString(recordEnd)
	dataOffset := len(r.Leader) + directory.Len()
	return []byte(leader(dataOffset+data.Len(), dataOffset) + directory.String() + data.String())
}
