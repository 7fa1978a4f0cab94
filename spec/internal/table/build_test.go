package table

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"encoding/xml"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strings"
)

// parts are the files of an archive, by name.
type parts map[string]string

const firstSheet = "xl/worksheets/sheet0.xml"

func zipOf(p parts) string { return zipWith(p, flate.NoCompression, nil) }

// zipWith lets tamper change each header, to make archives that no honest writer would.
// Writing to memory cannot fail.
func zipWith(p parts, level int, tamper func(*zip.FileHeader)) string {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(p)) {
		data := []byte(p[name])
		h := &zip.FileHeader{Name: name, CRC32: crc32.ChecksumIEEE(data), UncompressedSize64: uint64(len(data))}
		if level != flate.NoCompression {
			var packed bytes.Buffer
			w, _ := flate.NewWriter(&packed, level)
			_, _ = w.Write(data)
			w.Close()
			h.Method, data = zip.Deflate, packed.Bytes()
		}
		if h.CompressedSize64 = uint64(len(data)); tamper != nil {
			tamper(h)
		}
		w, _ := z.CreateRaw(h)
		_, _ = w.Write(data)
	}
	z.Close()
	return out.String()
}

// relationships takes pairs of a kind and a target. The ids are r0, r1 and so on.
func relationships(pairs ...string) string {
	list := "<Relationships>"
	for i := 0; i < len(pairs); i += 2 {
		list += fmt.Sprintf(`<Relationship Id="r%d" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/%s" Target="%s"/>`, i/2, pairs[i], pairs[i+1])
	}
	return list + "</Relationships>"
}

type tab struct{ name, state, rows string }

func bookParts(tabs ...tab) parts {
	p := parts{"_rels/.rels": relationships("officeDocument", "xl/workbook.xml")}
	var links []string
	var sheets strings.Builder
	for i, tab := range tabs {
		target := fmt.Sprintf("worksheets/sheet%d.xml", i)
		links = append(links, "worksheet", target)
		fmt.Fprintf(&sheets, `<sheet name="%s" state="%s" r:id="r%d"/>`, tab.name, tab.state, i)
		p["xl/"+target] = "<worksheet><sheetData>" + tab.rows + "</sheetData></worksheet>"
	}
	p["xl/workbook.xml"] = "<workbook><sheets>" + sheets.String() + "</sheets></workbook>"
	p["xl/_rels/workbook.xml.rels"] = relationships(append(links, "sharedStrings", "sharedStrings.xml", "styles", "styles.xml")...)
	return p
}

func sheetParts(rows string) parts { return bookParts(tab{name: "Sheet1", rows: rows}) }

func (p parts) with(name, content string) parts {
	p[name] = content
	return p
}

func workbookOf(rows string) string { return zipOf(sheetParts(rows)) }

// textRow is the XML of a row of inline strings.
func textRow(cells ...string) string {
	var row strings.Builder
	row.WriteString("<row>")
	for _, cell := range cells {
		row.WriteString(`<c t="inlineStr"><is><t>`)
		_ = xml.EscapeText(&row, []byte(cell))
		row.WriteString("</t></is></c>")
	}
	return row.String() + "</row>"
}
