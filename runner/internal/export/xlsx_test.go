package export

import (
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestXLSX(t *testing.T) {
	cells := []struct {
		json, shown string
		number      bool
	}{
		{`"00123"`, "00123", false},
		{`"=1+1"`, "=1+1", false},
		{`" e\u0301\n<_x0041_>"`, " e\u0301\n<_x0041_>", false},
		{`9780306406157`, "9780306406157", false},
		{`1e3`, "1e3", false},
		{`[1]`, "[1]", false},
		{`-42`, "-42", true},
		{`1.50`, "1.50", true},
		{`"` + strings.Repeat("😀", 20000) + `"`, strings.Repeat("😀", 16383), false},
	}
	var rows []string
	for _, c := range cells {
		rows = append(rows, `{"v":`+c.json+`}`)
	}
	out, warnings, err := export(t, "xlsx", "", lines(page("k", 1, 1, "", "["+strings.Join(rows, ",")+"]")))
	if err != nil || !strings.Contains(warnings, "cut 1 cell to Excel's limit of 32767 characters, first at A10") {
		t.Fatalf("got %v and warnings %q", err, warnings)
	}
	book, err := excelize.OpenReader(strings.NewReader(out))
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()

	for i, want := range cells {
		ref, _ := excelize.CoordinatesToCellName(1, i+2)
		shown, _ := book.GetCellValue("j", ref)
		kind, _ := book.GetCellType("j", ref)
		formula, _ := book.GetCellFormula("j", ref)
		if shown != want.shown || (kind != excelize.CellTypeInlineString) != want.number || formula != "" {
			t.Errorf("%.30s: shown as %.30q, type %v, formula %q", want.json, shown, kind, formula)
		}
	}
	id, _ := book.GetCellStyle("j", "A1")
	if style, err := book.GetStyle(id); err != nil || style.Font == nil || !style.Font.Bold {
		t.Errorf("the heading is not bold: %+v, %v", style, err)
	}
	if panes, err := book.GetPanes("j"); err != nil || !panes.Freeze || panes.YSplit != 1 {
		t.Errorf("the heading is not frozen: %+v, %v", panes, err)
	}
}
