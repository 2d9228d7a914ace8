create L (a = any, b = list of i4)
load L#1 (joined('1, [2.5, L#9], typed(''T'', ''x'')', joined('null')), joined())
