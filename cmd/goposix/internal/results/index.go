package results

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

//go:embed index.html
var indexText string

var notInFileNames = regexp.MustCompile(`[^\pL\pM\pN._]+`)

// FileNames returns a different one for each name, also where case does not count.
func FileNames(names []string) []string {
	const longest = 40 // in letters, of up to four bytes
	files, taken := make([]string, len(names)), map[string]bool{}
	for i, name := range names {
		letters := []rune(strings.Trim(notInFileNames.ReplaceAllString(name, "-"), "-."))
		stem := string(letters[:min(len(letters), longest)])
		files[i] = stem
		for n := 2; files[i] == "" || taken[strings.ToLower(files[i])]; n++ {
			files[i] = strings.TrimPrefix(fmt.Sprint(stem, "-", n), "-")
		}
		taken[strings.ToLower(files[i])] = true
	}
	return files
}

// PagesOf returns the folder for the pages that an index links to.
func PagesOf(index string) string { return strings.TrimSuffix(index, filepath.Ext(index)) + "_files" }

// WriteIndex writes the table as a web page, and the rows' own pages beside it.
func WriteIndex(path, title, summary string, rows []Row) error {
	type line struct {
		Cells        []string
		Link, Report string
	}
	var names []string
	for _, row := range rows {
		names = append(names, row.Name)
	}
	var lines []line
	for i, file := range FileNames(names) {
		lines = append(lines, line{Cells: rows[i].Cells(), Report: rows[i].Report})
		if rows[i].Page == nil {
			continue
		}
		if err := os.MkdirAll(PagesOf(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(PagesOf(path), file+".html"), rows[i].Page, 0o666); err != nil {
			return err
		}
		lines[i].Link = (&url.URL{Path: filepath.Base(PagesOf(path)) + "/" + file + ".html"}).String()
	}
	var page bytes.Buffer
	err := template.Must(template.New("").Parse(indexText)).Execute(&page,
		map[string]any{"Title": title, "Summary": summary, "Heading": Heading, "Lines": lines})
	if err != nil {
		return err
	}
	return os.WriteFile(path, page.Bytes(), 0o666)
}
