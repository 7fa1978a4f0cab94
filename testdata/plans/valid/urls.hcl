variable "test" {
  type    = bool
  default = false
}

credential "none" "open" {}

credential "none" "branches" {
  hosts = ["*.example.org"]
}

input "titles" {
  path = "titles.csv"
}

# sends: GET https://example.org/a%20b/%C3%A9?q=a%20b%3Bc&flag=&q=%2A
job "strict" {
  credential = credential.open
  url        = "HTTPS://Example.org:443/a b/é?q=a+b;c&&flag&q=*"
}

# sends: GET https://example.org/2
# sends: GET https://example.org/3
job "plan_chooses_host" {
  credential = credential.open
  for_each   = input.titles
  url        = var.test ? "https://test.example.org/${each.key}" : "https://example.org/${each.key}"
}

# sends: GET https://example.org/none/Emma
# sends: GET https://example.org/some/Peace%20%26%20War
job "row_chooses_path" {
  credential = credential.open
  for_each   = input.titles
  url        = each.value.copies == 0 ? "https://example.org/none/${each.value.title}" : "https://example.org/some/${each.value.title}"
}

# sends: GET https://example.org/a
# sends: GET https://example.org/a/b?n=2
job "directive" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/a%{if each.value.copies > 0}/b?n=${each.value.copies}%{endif}"
}

# sends: GET https://example.org/x
# sends: GET https://example.org/a%2Fb
job "chosen_text_is_data" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/${each.value.copies > 0 ? "a/b" : "x"}"
}

# sends: GET https://a.example.org/x?q=a%20b
# sends: GET https://b.example.org/y
job "link" {
  credential = credential.branches
  for_each   = input.titles
  url        = each.value.link
}

# sends: GET https://r2.example.org/
# sends: GET https://r3.example.org/
job "host" {
  credential = credential.branches
  for_each   = input.titles
  url        = "https://r${each.key}.example.org"
}
