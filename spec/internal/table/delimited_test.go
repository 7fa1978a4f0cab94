package table

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
)

func encode(enc encoding.Encoding, text string) string {
	encoded, err := enc.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return encoded
}

func TestSameAsCleanFile(t *testing.T) {
	const (
		header = "OCLC Number,Title,Note\n"
		body   = "00123,Les Misérables,worn\n751341,Emma,\n"
		clean  = header + body
	)
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	readings := []reading{
		{name: "clean", content: clean, numbers: []int{2, 3}},
		{name: "byte-order mark", content: "\ufeff" + clean},
		{name: "UTF-16LE", content: encode(utf16LE, with(",", "\t", "\n", "\r\n"))},
		{name: "UTF-16BE", content: encode(utf16BE, clean)},
		{name: "UTF-16 with no mark", content: encode(utf16LE, clean)[2:]},
		{name: "Windows-1252", content: encode(charmap.Windows1252, clean), notes: list("line 2 is not UTF-8, so the file was read as Windows-1252")},
		{name: "CRLF", content: with("\n", "\r\n"), numbers: []int{2, 3}},
		{name: "CR", content: with("\n", "\r"), numbers: []int{2, 3}},
		{name: "no last line end", content: strings.TrimSpace(clean)},
		{name: "DOS end of file", content: clean + "\x1a"},
		{name: "semicolons", content: with(",", ";")},
		{name: "tabs", content: with(",", "\t")},
		{name: "pipes", content: with(",", "|")},
		{name: "sep line", content: "sep=;\r\n" + with(",", ";"), numbers: []int{2, 3}},
		{name: "sep line with an unusual separator", content: "\ufeff\"sep=^\"\n" + with(",", "^")},
		{name: "title", content: "Weeding list\n\n" + clean, numbers: []int{4, 5}, notes: list("set header_row = 3")},
		{name: "padded title", content: "Weeding list,,\nRun:,2024-03-14,\n,,\n" + clean, notes: list("row 4 was taken as the header")},
		{name: "title with another separator", content: "Weeding, March\n" + with(",", ";"), notes: list("row 2 was taken as the header")},
		{name: "empty rows", content: "\n" + with("worn\n", "worn\n\n  \n,,\n") + ",,\n\n", numbers: []int{3, 7}},
		{name: "trailing empty columns", content: with("\n", ",,\n")},
		{name: "leading empty column", content: "," + with("\n", "\n,")},
		{name: "headings", content: " oclc\u00a0NUMBER ,TITLE\u00a0,note\n" + body},
		{name: "spaces", content: with(",", " , ")},
		{name: "short row", content: with("Emma,", "Emma")},
		{name: "quotes", content: with("Emma", ` "Emma" `, "00123", `"00123"`, "Title", `"Title"`)},
		{name: "text formula", content: with("00123", `="00123"`)},
		{name: "quoted text formula", content: with("00123", `"=""00123"""`)},
		{name: "link", content: with("751341", `=HYPERLINK("http://www.worldcat.org/oclc/751341", "751341")`)},
		{name: "OCLC report", content: with(",", "\t", "751341", `=HYPERLINK("http://www.worldcat.org/oclc/751341", "751341")`)},
		{name: "two files joined", content: with("worn\n", "worn\n\ufeff\"OCLC Number\",Title,Note\n"), notes: list("row 3: skipped as a repeat")},
	}
	for _, wanted := range [][]string{nil, {"oclc_number"}} {
		for i := range readings {
			readings[i].opts.Wanted = wanted
			readings[i].want = list("oclc_number¦title¦note", "00123¦Les Misérables¦worn", "751341¦Emma¦")
		}
		checkReadings(t, readings)
	}
}

func TestQuotes(t *testing.T) {
	title := func(name, written, want string, notes ...string) reading {
		return reading{
			name: name, content: "n,title,year\n1," + written + ",1999\n2,\"Kim\",1901\n",
			want: list("n¦title¦year", "1¦"+want+"¦1999", "2¦Kim¦1901"), numbers: []int{2, 3}, notes: notes,
		}
	}
	checkReadings(t, []reading{
		title("separator", `"Emma, a novel"`, "Emma, a novel"),
		title("line break", "\"Emma\r\na novel\"", "Emma\na novel"),
		title("doubled", `"The 12"" single"`, `The 12" single`),
		title("stray", `The 12" single`, `The 12" single`),
		title("not doubled", `"The 12" single"`, `The 12" single`),
		title("quotation first", `"Heroes" and other songs`, `"Heroes" and other songs`),
		title("two quotations", `"Emma" and "Persuasion"`, `"Emma" and "Persuasion"`),
		title("never closed", `"Emma`, `"Emma`, "row 2: a quote opens a cell and is never closed"),
		title("not doubled, with a separator", `"The 12" single, remixed"`, `The 12" single, remixed`, "row 2: a cell has both a lone quote and the separator"),
		{name: "swallowing rows", content: "n,title\n42,\"Oh\n43,Kim\n44,Why\"\n", refusal: list("row 2 opens a quote", "close or remove")},
		{name: "cut short", content: "n,title,year\n42,\"Emma\na nov", refusal: list("row 2 opens a quote that is not closed")},
	})
}

func TestSwallowedRows(t *testing.T) {
	var readings []reading
	for name, content := range map[string]string{
		"short line":          "ISBN,Title\n0306406152,\"Heroes\n080442957X\n9780306406157,Single 12\"\n",
		"empty line":          "ISBN,Title\n0306406152,\"Heroes\n\n080442957X,War\n9780306406157,Single 12\"\n",
		"long line":           "ISBN,Title\n0306406152,\"Heroes\n080442957X,War, and peace\n9780306406157,Single 12\"\n",
		"short first line":    "ISBN,Title,Note\n0306406152,\"Heroes\n9780306406157,Single 12\",x\n",
		"different columns":   "ISBN,Title,Note\n0306406152,\"Heroes,gift\n9780306406157,Single,12\"\n",
		"tabs":                "ISBN\tTitle\tNote\n0306406152\tA\t\"gift\n080442957X\tB\n9780306406157\tC\t12\"\n",
		"ditto marks":         "ISBN,Author\n0306406152,\"\n080442957X\n9780306406157,\"\n",
		"identifier last":     "Title,ISBN\n\"Heroes,0306406152\nWar\nSingle 12\",9780306406157\n",
		"after a quoted cell": "Author,ISBN,Title\n\"Bowie, D\",0306406152,\"Heroes\nAnon,9780306406157,Single 12\"\n",
		"short numbers":       "n,title\n42,\"Oh\n43\n44,Why\"\n",
		"spaced":              "ISBN, Title\n0306406152, \"Heroes\n080442957X\n9780306406157, Single 12\"\n",
	} {
		readings = append(readings, reading{name: name, content: content, refusal: list("row 2 opens a quote", "close or remove")})
	}
	checkReadings(t, append(readings, reading{
		name: "words only", content: "Author,Title\nBowie,\"Heroes\nTolstoy\nAnon,Single 12\"\n",
		want: list("author¦title", "Bowie¦Heroes\nTolstoy\nAnon,Single 12"), notes: list("row 2: a cell in quotes runs over lines"),
	}))
}

func TestNotesOfSeveralLines(t *testing.T) {
	var readings []reading
	for _, note := range list(
		"Gift.\n\nWorn, torn, and foxed", "Also:\n080442957X\n9780140449136", "9780140449136\nis the reprint",
		"Main Library\n100, High Street\nLeeds", "Valued at\n$1,200", "Lent\n2019, twice\n2020, once",
	) {
		readings = append(readings, reading{
			name: note, content: "isbn,oclc,note,barcode,copy\n0306406152,751341,\"" + note + "\",3123400001,10001\n",
			want: list("isbn¦oclc¦note¦barcode¦copy", "0306406152¦751341¦"+note+"¦3123400001¦10001"),
		})
	}
	checkReadings(t, readings)
}

func TestIdentifiersStayAsWritten(t *testing.T) {
	const mismatch = `=HYPERLINK("http://www.worldcat.org/oclc/42", "43")`
	ids := list("0306406152", "991234567890123456789", "9.78031E+12", "080442957X", "(OCoLC)ocm00112267", mismatch)
	reading{content: "id\n" + strings.Join(ids, "\n"), want: append(list("id"), ids...)}.check(t)
}

func TestLists(t *testing.T) {
	isbns := list("isbn", "0306406152", "9780140449136")
	checkReadings(t, []reading{
		{name: "heading", content: "ISBN\n0306406152\n9780140449136\n", want: isbns},
		{name: "no heading", content: "0306406152\n9780140449136\n", opts: headerless("isbn"), want: isbns, numbers: []int{1, 2}},
		{name: "copied from a shop", content: "ISBN\n\u200e 0306406152\n9780140449136\u00a0\n", want: isbns},
		{name: "empty second column", content: "0306406152,\n9780140449136,\n", opts: headerless("isbn"), want: isbns},
		{name: "empty column after words", content: "MAIN;\nEAST;\n", opts: headerless("branch"), want: list("branch", "MAIN", "EAST")},
		{name: "title", content: "To order\nISBN\n0306406152\n9780140449136\n", opts: wanting("isbn"), want: isbns, notes: list("header_row = 2")},
		{name: "two lists joined", content: "ISBN\n0306406152\nISBN\n9780140449136\n", want: isbns, notes: list("row 3: skipped")},
		{name: "a book called Title", content: "Title\nEmma\nTitle\n", opts: wanting("title"), want: list("title", "Emma", "Title")},
		{name: "commas in titles", content: "Title\nEmma, a novel\nKim\n", want: list("title", "Emma, a novel", "Kim"), notes: list(`delimiter = "none"`)},
		{name: "remark", content: "ISBN\n0306406152 (pbk. ; acid-free)\n", want: list("isbn", "0306406152 (pbk. ; acid-free)"), notes: list(`delimiter = "none"`)},
		{name: "whole lines", content: "n\n1,2\n", opts: Options{Delimiter: "none"}, want: list("n", "1,2")},
		{name: "title above a bare list", content: "To order\n0306406152\n", opts: headerless("isbn"), want: list("isbn", "To order", "0306406152"), notes: list(`row 1 ("To order") looks like a header or a title`)},
		{name: "all on one line", content: "751341,42,77\n", opts: headerless("n"), refusal: list("row 1 has 3 cells", "a line of its own")},
		{name: "two numbers on a line", content: "n\n751341\n42,77\n", refusal: list("row 3 has 2 cells", "delimiter")},
	})
}

func TestSeparatorChoice(t *testing.T) {
	checkReadings(t, []reading{
		{name: "decimal commas", content: "n;price\n1;12,50\n", want: list("n¦price", "1¦12,50")},
		{name: "commas in every tabbed row", content: "n\tAuthor, first\n1\tAusten, Jane\n", want: list("n¦author_first", "1¦Austen, Jane"), opts: wanting("n")},
		{name: "semicolons in a cell", content: "n,isbns\n1,0306406152;9780140449136\n", want: list("n¦isbns", "1¦0306406152;9780140449136")},
		{name: "a tie", content: "a;b,c\n1;2,3\n", want: list("a¦b_c", "1¦2,3"), notes: list("set delimiter")},
		{name: "set", content: "a;b,c\n1;2,3\n", opts: Options{Delimiter: "comma"}, want: list("a_b¦c", "1;2¦3")},
		{name: "no header", content: "42\tEmma, a novel\n43\tKim\n", opts: headerless("n", "title"), want: list("n¦title", "42¦Emma, a novel", "43¦Kim")},
		{name: "unusable", content: "n\n", opts: Options{Delimiter: "||"}, refusal: list(`delimiter "||"`, "one character")},
	})
}

func TestEncodingChoice(t *testing.T) {
	const polish = "title\nŁódź\n"
	checkReadings(t, []reading{
		{name: "set", content: encode(charmap.Windows1250, polish), opts: Options{Encoding: "windows-1250"}, want: list("title", "Łódź")},
		{name: "overruled by a mark", content: "\ufeff" + polish, opts: Options{Encoding: "cp1250"}, want: list("title", "Łódź"), notes: list("was ignored")},
		{name: "set on UTF-8", content: "title\né\n", opts: Options{Encoding: "latin1"}, want: list("title", "Ã©"), notes: list("looks like UTF-8")},
		{name: "unknown", content: polish, opts: Options{Encoding: "marc-8"}, refusal: list(`"marc-8" is not known`)},
		{name: "Cyrillic is not guessed", content: encode(charmap.Windows1251, "title\nВойна и мир\n"), refusal: list("line 2", "set encoding")},
		{name: "undefined in Windows-1252", content: "title\nM\x81nchen\n", refusal: list("line 2", "set encoding")},
		{name: "mixed", content: "title\nMisérables\nMis\xe9rables\n", refusal: list("line 3", "mixes two encodings")},
		{name: "bad byte after a mark", content: "\ufefftitle\nMis\xe9rables\n", refusal: list("line 2", "retype")},
		{name: "fault in a guessed reading", content: "n,title\n1,\xe9,x\n", refusal: list("row 2 has 3 cells", "was read as Windows-1252")},
	})
}

func TestLateCodePage(t *testing.T) {
	content := "n,title\n" + strings.Repeat("1,"+strings.Repeat("x", 998)+"\n", 2200) + "2,\xe9\n"
	table, err := Open(save(t, "in.csv", content), Options{})
	if err != nil {
		t.Fatal(err)
	}
	if rows, err := allRows(table); err != nil || len(rows) != 2201 || rows[2200].Cells[1] != "é" {
		t.Errorf("got %d rows and error %v, want 2201 that end with é", len(rows), err)
	}
}
