-- Precedence. Everything groups leftwards, and unary minus binds tightest.
retrieve (1 + 2 * 3, 10 - 3 - 2, 2 ** 3 ** 2, -2 ** 2, 2 ** -1, 7 / 2, -7 / 2, 7 / 2.0, 24 / 4 / 2)
--> 1 + 2 * 3 | 10 - 3 - 2 | 2 ** 3 ** 2 | -2 ** 2 | 2 ** -1 | 7 / 2 | -7 / 2 | 7 / 2.0 | 24 / 4 / 2
--> 7 | 5 | 64.0 | 4.0 | 0.5 | 3 | -3 | 3.5 | 3
retrieve (a = true or false and false, b = not false and false, c = not 1 = 2, d = 1 < 2 = true, e = 1 is 1)
--> a | b | c | d | e
--> true | false | true | true | true

-- Null.
retrieve (a = null = null, b = null is null, c = 1 is not null, d = null + 1, e = not null)
--> a | b | c | d | e
--> null | true | true | null | null
retrieve (a = null and false, b = null and true, c = null or true, d = null or false)
--> a | b | c | d
--> false | null | true | null
retrieve (a = 1 in [1, null], b = 2 in [1, null], c = null in [], d = 2 not in [1], e = 1.0 in [1])
--> a | b | c | d | e
--> true | null | false | true | true
retrieve (coalesce(null, null, 3), if(null, 1, 2), if(true, 1, 1 / 0), concat("a", null), size(null))
--> coalesce(null, null, 3) | if(null, 1, 2) | if(true, 1, 1 / 0) | concat("a", null) | size(null)
--> 3 | 2 | 1 | null | null

-- Functions.
retrieve (abs(-3), abs(-2.5), mod(7, 3), mod(-7, 3), mod(7.5, 2), sqrt(16), exp(0), log(1), atan(0), sin(0), cos(0), tan(0))
--> abs(-3) | abs(-2.5) | mod(7, 3) | mod(-7, 3) | mod(7.5, 2) | sqrt(16) | exp(0) | log(1) | atan(0) | sin(0) | cos(0) | tan(0)
--> 3 | 2.5 | 1 | -1 | 1.5 | 4.0 | 1.0 | 0.0 | 0.0 | 0.0 | 1.0 | 0.0
retrieve (round(2.5), round(-2.5), round(3.14159, 2), round(1250, -2), floor(-1.5), ceil(1.2), floor(3))
--> round(2.5) | round(-2.5) | round(3.14159, 2) | round(1250, -2) | floor(-1.5) | ceil(1.2) | floor(3)
--> 3.0 | -3.0 | 3.14 | 1300 | -2.0 | 2.0 | 3
retrieve (int1(100.9), int4("12"), int8(true), float4(0.1), float8(3), ascii(12), ascii(1.5))
--> int1(100.9) | int4("12") | int8(true) | float4(0.1) | float8(3) | ascii(12) | ascii(1.5)
--> 100 | 12 | 1 | 0.1 | 3.0 | 12 | 1.5
retrieve (concat("a", "b", 3), lower("ÀB"), upper("àb"), length("車体"), substr("abcdef", 2, 3), substr("abc", 2), substr("abc", 0, 2))
--> concat("a", "b", 3) | lower("ÀB") | upper("àb") | length("車体") | substr("abcdef", 2, 3) | substr("abc", 2) | substr("abc", 0, 2)
--> ab3 | àb | ÀB | 2 | bcd | bc | a

-- Errors.
retrieve (9223372036854775807 + 1)
--> 9223372036854775807 + 1
--> arithmetic error: line 1, column 11: integer overflow in 9223372036854775807 + 1
retrieve (-(-9223372036854775808))
--> -(-9223372036854775808)
--> arithmetic error: line 1, column 11: integer overflow in -(-9223372036854775808)
retrieve (-9223372036854775808 / -1)
--> -9223372036854775808 / -1
--> arithmetic error: line 1, column 11: integer overflow in -9223372036854775808 / -1
retrieve (1e308 * 10)
--> 1e308 * 10
--> arithmetic error: line 1, column 11: float overflow in 1e308 * 10.0
retrieve (1 / 0)
--> 1 / 0
--> arithmetic error: line 1, column 11: division by zero
retrieve (1.0 / 0)
--> 1.0 / 0
--> arithmetic error: line 1, column 11: division by zero
retrieve (mod(1, 0))
--> mod(1, 0)
--> arithmetic error: line 1, column 11: division by zero
retrieve (sqrt(-1))
--> sqrt(-1)
--> arithmetic error: line 1, column 11: sqrt(-1.0) is not a real number
retrieve (log(0))
--> log(0)
--> arithmetic error: line 1, column 11: log(0.0) is not a real number
retrieve (int1(128))
--> int1(128)
--> arithmetic error: line 1, column 11: overflow: 128 is out of the range of i1
retrieve (int4("x"))
--> int4("x")
--> type error: line 1, column 11: "x" is not a number
retrieve (1 + "a")
--> type error: line 1, column 15: expected a number, but this is text
retrieve (1 = "a")
--> type error: line 1, column 11: cannot compare an integer with text
retrieve (x = 1) where 1
--> type error: line 1, column 24: expected a truth value, but this is an integer
retrieve (abs(1, 2))
--> type error: line 1, column 11: abs takes 1 argument, not 2
retrieve (sqr(4))
--> name error: line 1, column 11: there is no function sqr; did you mean sqrt?
retrieve (x = $missing)
--> name error: line 1, column 15: the parameter $missing has no value

-- An error names the row and the column.
create T (n = i4)
append T (n = 1) append T (n = 0)
--> appended 1 tuple: 1 T
--> appended 1 tuple: 1 T
retrieve (share = 10 / T.n)
--> share
--> 10
--> arithmetic error: line 1, column 19: for T#2: share: division by zero
replace T (n = 10 / T.n)
--> arithmetic error: line 1, column 16: for T#2: n: division by zero
retrieve (s = sum(10 / T.n))
--> s
--> arithmetic error: line 1, column 19: for T#2: division by zero

-- Only "text" beside = or != is a pattern.
create Word (w = text)
range of w is ["car", "cart", "bar", "c*", "[x]", "車体"]
append Word (w)
--> appended 6 tuples: 6 Word
retrieve (Word.w) where Word.w = "c*"
--> w
--> car
--> cart
--> c*
retrieve (Word.w) where Word.w = 'c*'
--> w
--> c*
retrieve (Word.w) where Word.w = "c\*" or "\[?]" = Word.w
--> w
--> c*
--> [x]
retrieve (Word.w) where Word.w != "[a-c]ar*"
--> w
--> c*
--> [x]
--> 車体
retrieve (Word.w) where Word.w = "??"
--> w
--> c*
--> 車体
retrieve (Word.w) where Word.w = Word#4.w
--> w
--> c*
retrieve (Word.w) where Word.w < "c*"
--> w
--> bar
--> [x]
