-- The figures and the questions of Robert Epstein's "A Tutorial on INGRES" (ERL M77-25, 1977).
-- The answers are those printed there, but for its floats, which had less precision, the average of
-- nothing, which is null here, and the slips that are noted below.

create parts (pnum = i2, pname = c20, color = c8, weight = i2, qoh = i2)
range of r is [
    [1, "central processor", "pink", 10, 1], [2, "memory", "gray", 20, 32],
    [3, "disk drive", "black", 685, 2], [4, "tape drive", "black", 450, 4],
    [5, "tapes", "gray", 1, 250], [6, "line printer", "yellow", 578, 3],
    [7, "l-p paper", "white", 15, 95], [8, "terminals", "blue", 19, 15],
    [13, "paper tape reader", "black", 107, 0], [14, "paper tape punch", "black", 147, 0],
    [9, "terminal paper", "white", 2, 350], [10, "byte-soap", "clear", 0, 143],
    [11, "card reader", "gray", 327, 0], [12, "card punch", "gray", 427, 0]]
append parts (pnum = r[1], pname = r[2], color = r[3], weight = r[4], qoh = r[5])
--> appended 14 tuples: 14 parts
create supply (snum = i2, pnum = i2)
range of r is [
    [475, 1], [475, 2], [475, 3], [475, 4], [122, 7], [122, 7], [122, 9], [440, 6], [241, 4], [62, 3],
    [475, 2], [475, 1], [5, 4], [5, 4], [20, 5], [20, 5], [241, 1], [241, 2], [241, 3], [67, 4],
    [999, 10], [241, 8], [241, 9]]
append supply (snum = r[1], pnum = r[2])
--> appended 23 tuples: 23 supply
create employee (number = i2, name = c20, salary = i2, manager = i2, birthdate = i2, startdate = i2)
range of r is [
    [157, "Jones, Tim", 12000, 199, 1940, 1960], [1110, "Smith, Paul", 6000, 33, 1952, 1973],
    [35, "Evans, Michael", 5000, 32, 1952, 1974], [129, "Thomas, Tom", 10000, 199, 1941, 1962],
    [13, "Edwards, Peter", 9000, 199, 1928, 1958], [215, "Collins, Joanne", 7000, 10, 1950, 1971],
    [55, "James, Mary", 12000, 199, 1920, 1969], [26, "Thompson, Bob", 13000, 199, 1930, 1970],
    [98, "Williams, Judy", 9000, 199, 1935, 1969], [32, "Smythe, Carol", 9050, 199, 1929, 1967],
    [33, "Hayes, Evelyn", 10100, 199, 1931, 1963], [199, "Bullock, J.D.", 27000, 0, 1920, 1920],
    [4901, "Bailey, Chas M.", 8377, 32, 1956, 1975], [843, "Schmidt, Herman", 11204, 26, 1936, 1956],
    [2398, "Wallace, Maggie J.", 7880, 26, 1940, 1959], [1639, "Choy, Wanda", 11160, 55, 1947, 1970],
    [5119, "Ferro, Tony", 13621, 55, 1939, 1963], [37, "Raveen, Lemont", 11985, 26, 1950, 1974],
    [5219, "Williams, Bruce", 13374, 33, 1944, 1959], [1523, "Zugnoni, Arthur A.", 19868, 129, 1928, 1949],
    [430, "Brunet, Paul C.", 17674, 129, 1938, 1959], [994, "Iwano, Masahiro", 15641, 129, 1944, 1970],
    [1330, "Onstad, Richard", 8779, 13, 1952, 1971], [10, "Ross, Stanley", 15908, 199, 1927, 1945],
    [11, "Ross, Stuart", 12067, 0, 1931, 1932]]
append employee (number = r[1], name = r[2], salary = r[3], manager = r[4], birthdate = r[5], startdate = r[6])
--> appended 25 tuples: 25 employee

print parts
--> pnum | pname | color | weight | qoh
--> 1 | central processor | pink | 10 | 1
--> 2 | memory | gray | 20 | 32
--> 3 | disk drive | black | 685 | 2
--> 4 | tape drive | black | 450 | 4
--> 5 | tapes | gray | 1 | 250
--> 6 | line printer | yellow | 578 | 3
--> 7 | l-p paper | white | 15 | 95
--> 8 | terminals | blue | 19 | 15
--> 13 | paper tape reader | black | 107 | 0
--> 14 | paper tape punch | black | 147 | 0
--> 9 | terminal paper | white | 2 | 350
--> 10 | byte-soap | clear | 0 | 143
--> 11 | card reader | gray | 327 | 0
--> 12 | card punch | gray | 427 | 0
range of p is parts
retrieve p.pname, p.color
--> syntax error: line 1, column 11: expected `(`, found `.`
retrieve (p.pname, p.color) where p.color = "gray" or p.color = "pink"
--> pname | color
--> central processor | pink
--> memory | gray
--> tapes | gray
--> card reader | gray
--> card punch | gray
retrieve (p.pname, p.pnum, tot = p.qoh * p.weight) where p.pnum > 2 and p.pnum <= 10
--> pname | pnum | tot
--> disk drive | 3 | 1370
--> tape drive | 4 | 1800
--> tapes | 5 | 250
--> line printer | 6 | 1734
--> l-p paper | 7 | 1425
--> terminals | 8 | 285
--> terminal paper | 9 | 700
--> byte-soap | 10 | 0
retrieve (s.pnum) where s.snum = 122
--> name error: line 1, column 11: there is no variable s; declare it with `range of s is ...`
range of s is supply
retrieve (s.pnum) where s.snum = 122
--> pnum
--> 7
--> 7
--> 9
retrieve (p.pname) where p.pnum = s.pnum and s.snum = 122
--> pname
--> l-p paper
--> l-p paper
--> terminal paper
retrieve (s.snum) where s.pnum = p.pnum and p.pname = "central processor"
--> snum
--> 475
--> 475
--> 241

range of e is employee
retrieve (e.name, e.salary) where e.name = "Ross, Stan"
--> name | salary
retrieve (e.name, e.salary) where e.name = "Ross, S*"
--> name | salary
--> Ross, Stanley | 15908
--> Ross, Stuart | 12067
retrieve (e.name, e.salary) where e.name = "*,Paul*"
--> name | salary
--> Smith, Paul | 6000
--> Brunet, Paul C. | 17674
retrieve (e.number) where e.name = "Ross,Stanley" and e.name = "Ross,   Stanley   " and e.name = "R o s s,Stanley"
--> number
--> 10
retrieve (e.name, e.salary) where e.name = "[B-F]*"
--> name | salary
--> Evans, Michael | 5000
--> Edwards, Peter | 9000
--> Collins, Joanne | 7000
--> Bullock, J.D. | 27000
--> Bailey, Chas M. | 8377
--> Choy, Wanda | 11160
--> Ferro, Tony | 13621
--> Brunet, Paul C. | 17674
retrieve (e.name, e.salary) where e.name > "B" and e.name < "G"
--> name | salary
--> Evans, Michael | 5000
--> Edwards, Peter | 9000
--> Collins, Joanne | 7000
--> Bullock, J.D. | 27000
--> Bailey, Chas M. | 8377
--> Choy, Wanda | 11160
--> Ferro, Tony | 13621
--> Brunet, Paul C. | 17674

retrieve (avgsal = avg(e.salary))
--> avgsal
--> 11867.52
retrieve (minsal = min(e.salary), maxsal = max(e.salary))
--> minsal | maxsal
--> 5000 | 27000
retrieve (e.name, e.salary) where e.salary = min(e.salary) or e.salary = max(e.salary)
--> name | salary
--> Evans, Michael | 5000
--> Bullock, J.D. | 27000
retrieve (e.name, peersal = avg(e.salary where 1977 - e.birthdate > 50)) limit 3
--> name | peersal
--> Jones, Tim | 19500.0
--> Smith, Paul | 19500.0
--> Evans, Michael | 19500.0
retrieve (e.name, peersal = avg(e.salary)) where 1977 - e.birthdate > 50
--> name | peersal
--> James, Mary | 11867.52
--> Bullock, J.D. | 11867.52
retrieve (e.name, peersal = avg(e.salary where 1977 - e.birthdate > 50)) where 1977 - e.birthdate > 50
--> name | peersal
--> James, Mary | 19500.0
--> Bullock, J.D. | 19500.0
retrieve (bosses = count(e.manager))
--> bosses
--> 25
retrieve (bosses = countu(e.manager))
--> bosses
--> 9
retrieve (e.name, manageravg = avg(e.salary by e.manager)) where 1977 - e.birthdate > 50
--> name | manageravg
--> James, Mary | 11117.555555555555
--> Bullock, J.D. | 19533.5
retrieve (e.name, manageravg = avg(e.salary by e.manager)) where e.manager = 199 or e.manager = 33
--> name | manageravg
--> Jones, Tim | 11117.555555555555
--> Smith, Paul | 9687.0
--> Thomas, Tom | 11117.555555555555
--> Edwards, Peter | 11117.555555555555
--> James, Mary | 11117.555555555555
--> Thompson, Bob | 11117.555555555555
--> Williams, Judy | 11117.555555555555
--> Smythe, Carol | 11117.555555555555
--> Hayes, Evelyn | 11117.555555555555
--> Williams, Bruce | 9687.0
--> Ross, Stanley | 11117.555555555555

-- For manager 33 the tutorial prints 2 and 22687, which its own table does not bear out.
retrieve (e.manager, people = count(e.name by e.manager where e.startdate < 1970))
--> manager | people
--> 199 | 8
--> 33 | 1
--> 32 | 0
--> 10 | 0
--> 0 | 2
--> 26 | 2
--> 55 | 1
--> 129 | 2
--> 13 | 0
retrieve (e.manager, people = avg(e.salary by e.manager where e.startdate < 1970))
    where avg(e.salary by e.manager where e.startdate < 1970) > 0
--> manager | people
--> 199 | 10882.25
--> 33 | 13374.0
--> 0 | 19533.5
--> 26 | 9542.0
--> 55 | 13621.0
--> 129 | 18771.0

retrieve into overpaid (e.all) where e.salary > 8000
--> appended 21 tuples: 21 overpaid
retrieve into overpaid (e.all) where e.salary > 8000
--> schema error: line 1, column 15: the relation overpaid already exists
append to overpaid (name = "Terrific, Tom", salary = 10000)
--> appended 1 tuple: 1 overpaid
range of o is overpaid
replace o (salary = o.salary * 1.1)
--> replaced 22 tuples: 22 overpaid
print overpaid
--> number | name | salary | manager | birthdate | startdate
--> 10 | Ross, Stanley | 17498 | 199 | 1927 | 1945
--> 11 | Ross, Stuart | 13273 | 0 | 1931 | 1932
--> 13 | Edwards, Peter | 9900 | 199 | 1928 | 1958
--> 26 | Thompson, Bob | 14300 | 199 | 1930 | 1970
--> 32 | Smythe, Carol | 9955 | 199 | 1929 | 1967
--> 33 | Hayes, Evelyn | 11110 | 199 | 1931 | 1963
--> 37 | Raveen, Lemont | 13183 | 26 | 1950 | 1974
--> 55 | James, Mary | 13200 | 199 | 1920 | 1969
--> 98 | Williams, Judy | 9900 | 199 | 1935 | 1969
--> 129 | Thomas, Tom | 11000 | 199 | 1941 | 1962
--> 157 | Jones, Tim | 13200 | 199 | 1940 | 1960
--> 199 | Bullock, J.D. | 29700 | 0 | 1920 | 1920
--> 430 | Brunet, Paul C. | 19441 | 129 | 1938 | 1959
--> 843 | Schmidt, Herman | 12324 | 26 | 1936 | 1956
--> 994 | Iwano, Masahiro | 17205 | 129 | 1944 | 1970
--> 1330 | Onstad, Richard | 9656 | 13 | 1952 | 1971
--> 1523 | Zugnoni, Arthur A. | 21854 | 129 | 1928 | 1949
--> 1639 | Choy, Wanda | 12276 | 55 | 1947 | 1970
--> 4901 | Bailey, Chas M. | 9214 | 32 | 1956 | 1975
--> 5119 | Ferro, Tony | 14983 | 55 | 1939 | 1963
--> 5219 | Williams, Bruce | 14711 | 33 | 1944 | 1959
--> 0 | Terrific, Tom | 11000 | 0 | 0 | 0
delete o where o.salary = min(o.salary)
--> deleted 1 tuple: 1 overpaid
range of t is overpaid
retrieve (n = count(o.name where o.salary > t.salary and t.name = "Terrific, Tom"))
--> n
--> 15
replace o (salary = max(o.salary) + 50) where o.name = "Terrific, Tom"
--> replaced 1 tuple: 1 overpaid
destroy overpaid
--> deleted 21 tuples: 21 overpaid
