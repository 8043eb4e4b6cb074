test('colours', executable('colours', 'colours.cpp', dependencies: pictures_dep), suite: 'device')
