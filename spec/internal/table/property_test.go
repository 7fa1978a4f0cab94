package table

import (
	"encoding/csv"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"
)

// TestRoundTrip uses a fixed seed, unless -rapid.seed gives another.
func TestRoundTrip(t *testing.T) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	path := save(t, "in", "")
	for name, write := range map[string]func(*rapid.T, [][]string) string{
		"delimited": writeDelimited, "JSON": writeJSON, "XLSX": writeWorkbook,
	} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			want := drawTable(t)
			if err := os.WriteFile(path, []byte(write(t, want)), 0o600); err != nil {
				t.Fatal(err)
			}
			table, err := Open(path, wanting("id"))
			if err != nil {
				t.Fatal(err)
			}
			rows, err := allRows(table)
			if err != nil {
				t.Fatal(err)
			}
			got := [][]string{table.Headings}
			for _, row := range rows {
				got = append(got, row.Cells)
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Fatalf("(-want +got):\n%s", diff)
			}
		}))
	}
}

// drawTable gives headings and then rows: identifiers, and text full of
// separators, quotes and line breaks.
func drawTable(t *rapid.T) [][]string {
	others := rapid.Permutation(list("Title", "Call no.", "Année", "Author, first", "Note; staff")).Draw(t, "headings")
	headings := others[:rapid.IntRange(0, len(others)).Draw(t, "width")]
	at := rapid.IntRange(0, len(headings)).Draw(t, "place of ID")
	table := [][]string{slices.Insert(slices.Clone(headings), at, "ID")}

	id := rapid.StringMatching(`(ocm|\(OCoLC\))?[0-9]{5,20}X?`)
	text := rapid.Map(rapid.StringOfN(rapid.RuneFrom([]rune("ab7 é’,;|\t\n\"'\\<&[{")), 0, 12, -1), func(s string) string {
		if strings.Contains(s, "\n") {
			s = strings.ReplaceAll(s, "7", "c") // "a\n7,b" is refused, as rows that a stray quote swallowed
		}
		return strings.TrimSpace(s)
	})
	for range rapid.IntRange(1, 6).Draw(t, "rows") {
		cells := rapid.SliceOfN(text, len(headings), len(headings)).Draw(t, "cells")
		table = append(table, slices.Insert(cells, at, id.Draw(t, "id")))
	}
	return table
}

func drawTitle(t *rapid.T) [][]string {
	return rapid.SampledFrom([][][]string{nil, {{""}}, {{"Weeding list"}}, {{"Weeding list"}, {"Run on", "2024-03-14"}, {""}}}).Draw(t, "title")
}

func writeDelimited(t *rapid.T, table [][]string) string {
	var out strings.Builder
	w := csv.NewWriter(&out)
	w.Comma = rapid.SampledFrom([]rune(",;\t|")).Draw(t, "separator")
	if rapid.Bool().Draw(t, "sep line") {
		fmt.Fprintf(&out, "sep=%c\n", w.Comma)
	}
	padding := make([]string, rapid.IntRange(0, 2).Draw(t, "empty columns"))
	for _, row := range append(drawTitle(t), table...) {
		if err := w.Write(slices.Concat(row, padding)); err != nil {
			t.Fatal(err)
		}
	}
	w.Flush()
	return saveText(t, out.String())
}

func writeJSON(t *rapid.T, table [][]string) string {
	var objects []string
	for _, row := range table[1:] {
		var members []string
		for i, cell := range row {
			value, _ := json.Marshal(cell)
			members = append(members, fmt.Sprintf("%q: %s", table[0][i], value))
		}
		objects = append(objects, "{"+strings.Join(members, ", ")+"}")
	}
	if rapid.Bool().Draw(t, "lines") {
		return saveText(t, strings.Join(objects, "\n"))
	}
	return saveText(t, "[\n"+strings.Join(objects, ",\n")+"\n]\n")
}

func saveText(t *rapid.T, text string) string {
	text = strings.ReplaceAll(text, "\n", rapid.SampledFrom(list("\n", "\r\n", "\r")).Draw(t, "line end"))
	encodings := []encoding.Encoding{unicode.UTF8, unicode.UTF8BOM, utf16LE, utf16BE}
	// Long runs of accents are refused as another script, and "é’’" is UTF-8 too.
	if plain := strings.NewReplacer("é", "’").Replace(text); !strings.Contains(plain, "’’") {
		encodings = append(encodings, charmap.Windows1252)
	}
	return encode(rapid.SampledFrom(encodings).Draw(t, "encoding"), text)
}

func writeWorkbook(t *rapid.T, table [][]string) string {
	var rows, shared strings.Builder
	count := 0
	for i, row := range append(drawTitle(t), table...) {
		if rapid.Bool().Draw(t, "inline") {
			rows.WriteString(textRow(row...))
			continue
		}
		fmt.Fprintf(&rows, `<row r="%d">`, i+1)
		for column, cell := range row {
			if cell != "" {
				fmt.Fprintf(&rows, `<c r="%s%d" t="s"><v>%d</v></c>`, columnLetters(column), i+1, count)
				fmt.Fprintf(&shared, "<si><t><![CDATA[%s]]></t></si>", cell)
				count++
			}
		}
		rows.WriteString("</row>")
	}
	return zipOf(sheetParts(rows.String()).with("xl/sharedStrings.xml", "<sst>"+shared.String()+"</sst>"))
}
