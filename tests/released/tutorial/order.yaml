sheets:
  birch: {width: 10, height: 8}
  oak: {width: 7, height: 7}
pieces:
  door: {width: 6, height: 7, value: 52}
  top: {width: 8, height: 4, value: 41}
  back: {width: 5, height: 6, value: 35}
  side: {width: 4, height: 6, value: 29}
  shelf: {width: 7, height: 3, value: 26}
  base: {width: 5, height: 4, value: 22}
  drawer: {width: 3, height: 4, value: 13}
  plinth: {width: 9, height: 1, value: 8}
