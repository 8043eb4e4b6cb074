test('colours', executable('colours', 'colours.cpp', dependencies: pictures_dep), suite: 'device')
test('layouts', executable('layouts', 'layouts.cpp', dependencies: pictures_dep), suite: 'device')
test('plain-copy', executable('plain-copy', 'plain_copy.cpp', dependencies: pictures_dep), suite: 'device')
