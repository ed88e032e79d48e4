def result_page(result, notes): return ""
