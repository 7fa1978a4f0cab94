package table

import "errors"

func openWorkbook(*file, Options) (*Table, error) {
	return nil, errors.New("this is a workbook or a ZIP archive; save it as CSV")
}
