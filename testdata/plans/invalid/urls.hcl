credential "none" "open" {}

input "titles" {
  path = "titles.csv"
}

job "relative" {
  credential = credential.open
  for_each   = input.titles
  # error: Invalid url | starts with https://
  url = "example.org/a"
}

job "plain" {
  credential = credential.open
  for_each   = input.titles
  # error: Invalid url | allow_http
  url = "http://example.org/a"
}

job "password" {
  credential = credential.open
  for_each   = input.titles
  # error: Invalid url | user name
  url = "https://me:pw@example.org/"
}

job "fragment" {
  credential = credential.open
  for_each   = input.titles
  # error: Invalid url | %23
  url = "https://example.org/a#b"
}

job "percent" {
  credential = credential.open
  for_each   = input.titles
  # error: Invalid url | %25
  url = "https://example.org/100%"
}

job "key" {
  credential = credential.open
  for_each   = input.titles
  # error: Invalid url | send_in = "query"
  url = "https://example.org/?a=1&wskey=abc"
}

job "host" {
  credential = credential.open
  for_each   = input.titles
  # error: Invalid url | a row would choose the host
  url = "https://${each.value.title}.example.org/"
}

job "host_end" {
  credential = credential.open
  for_each   = input.titles
  # error: Invalid url | a row would choose the host
  url = "https://example.org${each.value.title}"
}

job "link" {
  credential = credential.open
  for_each   = input.titles
  # error: Invalid url | hosts = [
  url = each.value.link
}

job "link_start" {
  credential = credential.open
  for_each   = input.titles
  # error: Invalid url | url = each.value.COLUMN
  url = "${each.value.link}/more"
}

job "choice" {
  credential = credential.open
  for_each   = input.titles
  # error: Invalid url | choose between https://a.example.org and https://b.example.org
  url = each.value.copies > 0 ? "https://a.example.org/" : "https://b.example.org/"
}

job "encoded" {
  credential = credential.open
  for_each   = input.titles
  # error: Needless urlencode | encode twice
  url = "https://example.org/${urlencode(each.value.title)}"
}

job "computed" {
  credential = credential.open
  for_each   = input.titles
  # error: Row values in a computed url | template
  url = format("https://example.org/%s", each.value.title)
}

job "loop" {
  credential = credential.open
  for_each   = input.titles
  # error: Loop in a url | give it a list
  url = "https://example.org/%{for w in split(" ", each.value.title)}${w}/%{endfor}"
}

job "name" {
  credential = credential.open
  for_each   = input.titles
  # error: Row chooses a name | never its name
  url = "https://example.org/?a=1&${each.value.title}=2"
}
