credential "none" "open" {}

input "titles" {
  path = "titles.csv"
}

# sends: GET https://example.org/?z=0&b=x&b=y&n=12345678901234567890&t=true&empty=
job "forms" {
  credential = credential.open
  url        = "https://example.org/?z=0"
  query      = { b = ["x", null, "y"], gone = null, n = 12345678901234567890, t = true, empty = "" }
}

# sends: GET https://example.org/?a=1&n=42
# sends: GET https://example.org/?a=1&n=7
job "merged" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/"
  query      = merge({ n = oclc_number(each.value.oclc_number) }, { a = 1 })
}

# sends: GET https://example.org/?title=Emma
# sends: GET https://example.org/?copies=2&title=Peace%20%26%20War
job "blanks_left_out" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/"
  query      = { for k, v in { title = each.value.title, copies = each.value.copies } : k => v if v != 0 }
}

# sends: DELETE https://example.org/?shelf=none
job "optional_column" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/"
  method     = "delete"
  where      = each.value.title == "Emma"
  query      = { shelf = try(each.value.shelf, "none") }
}
