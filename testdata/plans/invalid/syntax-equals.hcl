job "j" {
  # error: Unexpected = | write ==
  where = each.value.branch = "main"
}
