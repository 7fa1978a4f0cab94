credential "none" "open" {}

input "titles" {
  path = "titles.csv"
}

input "absent" {
  # error: Cannot read the input | absent.csv
  path = "absent.csv"
}

job "first" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/"
  # error: Unknown column | Its columns are oclc_number, title, copies, link. Did you mean "oclc_number"?
  query   = { n = each.value.oclc_no }
  extract = { number = item.id }
}

job "second" {
  credential = credential.open
  for_each   = job.first
  url        = "https://example.org/"
  query = {
    # error: Unknown column | The extract of job first has no column "title"
    a = each.value.title
    # error: Unknown column | titles.csv has no column "number"
    b = each.input.number
  }
}

input "no_header" {
  path = "authors.txt"
}

job "over_no_header" {
  credential = credential.open
  for_each   = input.no_header
  # error: Unknown column | Row 1 was taken as the header
  url = "https://example.org/${each.value.author}"
}
