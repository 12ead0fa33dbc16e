check_model = find_program('../../scripts/model')
foreach configuration : ['mutex', 'signal', 'broadcast']
  test(configuration, check_model, args: ['3', configuration], suite: 'model', timeout: 300)
endforeach
test('faults', check_model, args: 'faults', suite: 'model', timeout: 300)
