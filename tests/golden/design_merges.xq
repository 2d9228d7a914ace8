-- Each side makes its first definitions, and one of them alike.
create workspace w
define parameter n = 1
define parameter scale = 1
use w
define parameter n = 1
define parameter width = 1
checkin
--> appended 1 tuple: 1 Design_parameter
use main
retrieve (@n, @scale, @width)
--> @n | @scale | @width
--> 1 | 1 | 1

-- A parameter is one thing in a conflict.
set @width = 2
--> forgot 1 value
use w
refresh
--> replaced 1 tuple: 1 Design_parameter
set @width = 3
--> forgot 0 values
use main
forget @width
--> forgot 0 values
use w
checkin
--> conflict error: line 1, column 1: the workspace has a conflict with main: @width is set to 3 here, and `define parameter width = 1` in main; choose with `keeping mine` or `keeping theirs`
checkin keeping mine
--> replaced 1 tuple: 1 Design_parameter
use main
retrieve (@width)
--> @width
--> 3

-- Both sides generate the same row, and reference it.
create Board (w = f8)
create Shelf (n = i4, board = ref)
create Note (text = text, on = ref)
range of i is series(1, @n)
define instances Shelf (n = i, board = new Board (w = @width * @scale))
replace Board (w = 100)
--> misuse error: line 1, column 1: the tuples of Shelf are generated, and cannot be changed directly; change what they come from, or `destroy instances Shelf` to keep them as they are
use w
refresh
--> appended 2 tuples: 1 Board, 1 Shelf
set @n = 2
--> forgot 2 values
set @width = 5
--> forgot 2 values
append to Note (text = "mine", on = Shelf) where Shelf.n = 2
--> appended 1 tuple: 1 Note
use main
set @n = 2
--> forgot 2 values
set @scale = 10
--> forgot 2 values
append to Note (text = "theirs", on = Shelf) where Shelf.n = 2
--> appended 1 tuple: 1 Note
use w
checkin
--> appended 3 tuples: 2 Board, 1 Note; replaced 1 tuple: 1 Design_parameter
use main
retrieve (Note.text, Note.on, Note.on.board.w, boards = count(Board))
--> text | on | w | boards
--> mine | Shelf#3 | 50.0 | 2
--> theirs | Shelf#3 | 50.0 | 2
set @n = 1
--> deleted 2 tuples: 2 Note; forgot 2 values

-- Rows are known by their names, though all their other values change.
create Room (name = text, area = f8)
create Share (name = text, part = f8)
range of r is ["a", "b", "c"]
append to Room (name = r, area = position(r))
--> appended 3 tuples: 3 Room
define instances Share (name = Room.name, part = Room.area / sum(Room.area))
append to Note (text = Share.name, on = Share)
--> appended 3 tuples: 3 Note
delete Room#1
--> deleted 2 tuples: 1 Note, 1 Room
retrieve (Note.text, Note.on.name, Note.on.part)
--> text | name | part
--> b | b | 0.4
--> c | c | 0.6

-- What is unrelated erases nothing, and a record cannot be edited.
define parameter rooms = count(Room)
decide @rooms
--> decided 1 value
create Other ()
destroy Other
decide @rooms
--> decided 0 values
create Hall () under Room
append to Hall (name = "h", area = 1)
--> appended 1 tuple: 1 Hall
retrieve (@rooms)
--> @rooms
--> 3
replace Design_value (value = 99)
--> misuse error: line 1, column 1: Design_value#12 is the record of a design value, and can only be deleted

-- A numbered row that goes takes its referrers along, and parts hand theirs on.
create Seat (n = i4, board = ref)
define parameter first = 1
range of k is series(@first, @first + 2)
define instances Seat (n = k, board = new Board (w = k * @scale))
delete Note
--> deleted 2 tuples: 2 Note
append to Note (text = "seat", on = Seat) where Seat.n = 1
--> appended 1 tuple: 1 Note
append to Note (text = "board", on = Seat.board) where Seat.n = 3
--> appended 1 tuple: 1 Note
set @first = 2
--> deleted 1 tuple: 1 Note; forgot 2 values
set @scale = 100
--> forgot 3 values
retrieve (Note.text, Note.on.w, spare = count(Board) - count(Seat) - count(Shelf))
--> text | w | spare
--> board | 300.0 | 0

-- Of two equal rows, that of main stays.
use w
refresh
--> appended 16 tuples: 2 Design_parameter, 4 Board, 1 Note, 2 Room, 3 Share, 1 Hall, 3 Seat; replaced 3 tuples: 2 Design_parameter, 1 Shelf; deleted 5 tuples: 2 Board, 1 Shelf, 2 Note
set @first = 3
--> forgot 2 values
use main
set @first = 3
--> forgot 2 values
retrieve (Seat, Seat.n)
--> Seat | n
--> Seat#3 | 3
--> Seat#4 | 4
--> Seat#6 | 5
use w
checkin
--> appended 1 tuple: 1 Board
use main
retrieve (Seat, Seat.n)
--> Seat | n
--> Seat#3 | 3
--> Seat#4 | 4
--> Seat#6 | 5
