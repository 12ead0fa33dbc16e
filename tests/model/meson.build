check_model = find_program('../../scripts/model')
foreach set : ['quick', 'quick-faults']
  test(set, check_model, args: set, suite: 'model', timeout: 300)
endforeach
