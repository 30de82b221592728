"""The numbers on which the reader's guesses turn, each with its reason.

None is exact. Each lies in a gap between kinds of files that people really have, and an option overrules any guess.
Limits on size are no guesses, and stand beside the code that they protect.
"""

# How much of a file is looked at.
TELLING_LINES = 500
"""Enough to show a separator, a header or ragged baskets."""
SAMPLE_ROWS = 6_000
"""In a large long file in no order, a key first comes again after some thousands of lines."""
SAMPLE_CELLS = 60_000
"""Keeps guessing quick on wide tables."""
LEAST_SAMPLE_ROWS = 12
"""Even of a very wide table, so that a header has something to differ from."""
ROWS_TO_TELL_IDS = 1_000
"""After so many rows of ever new values, a column will not turn out to be categories, and is not kept."""

# Small files show little, so some signs count only from a number of rows.
TINY = 5
"""In fewer rows, numbers that count up or equal a row's length may do so by chance."""
SOME_ROWS = 10
"""From here, values that keep to their columns say something."""
FEW_ROWS = 20
"""From here, runs, repeats and unique values are seldom chance."""

# Shares of a column's cells, or of the rows.
MOST = 0.5
"""A plain majority, where either outcome is about as likely beforehand."""
CLEAR_MAJORITY = 0.6
"""A majority that one or two cells of a small file cannot tip."""
MAINLY = 0.7
"""Leaves room for repeated lines and for words among flags, which real exports have many of."""
TYPED = 0.8
"""A column has a type although a header, its units and a total stand among few rows."""
EVEN = 0.85
"""Rows are a table if so many have one length. The rest are titles, notes and broken lines."""
PURE = 0.9
"""All but a few stray cells."""
UNIQUE = 0.9
"""Distinct values a row. Names and ids repeat now and then; categories do all the time."""
NEARLY_ALL = 0.95
"""For what should hold without exception, such as a count of a row's items, in a file with a few faults."""
TRACE = 0.02
"""So few exceptions are accidents."""

# Baskets or a table.
WORDS_RECUR = 0.8
"""Distinct words for each word written. Below it, the words of a line are items, and not one long name."""
PACKED = 0.8
"""The rows whose empty cells all come last. Baskets are padded so; a table has gaps anywhere."""
NO_REPEATS = 0.05
"""The rows that hold a value twice, where that is only an item rung up again."""
REPEATS = 0.2
"""Above this share of rows with a value twice, the cells are answers or counts, and not items."""
MANY_REPEATS = 0.3
"""The same, where no header backs the guess."""
OWN_COLUMNS = 0.2
"""If fewer cells have a value that another column has too, the columns are a table's."""
MANY_ZEROS = 0.25
"""No item is in so many cells, so these zeros mean absence."""

# The chance that a row of data would be as unusual as the first, below which that is a header.
SURE_HEADER = 0.001
"""No notice is needed."""
HEADER_OF_BASKETS = 0.002
"""A first basket of rare items is common, so little risk is taken."""
HEADER_OF_SHARED_VALUES = 0.01
"""The columns share their values, so the rows may be baskets."""
HEADER_OF_OWN_VALUES = 0.25
"""Each column has values of its own, as in a table, and tables mostly have a header."""
DOUBTFUL_BASKET = 0.15
"""The row is kept as a basket, with a notice."""
CHANCE_OF_IDS = 1e-4
"""The chance that each basket starts with an item of its own, below which the first cells are ids."""

# Long files.
KEY_RECURS = 1.02
"""Lines a key, above which a key that is named as one recurs by more than a slip."""
UNNAMED_KEY_RECURS = 1.1
"""The same, where names do not show both the key and the item."""
KEY_RECURS_IN_SAMPLE = 1.0005
"""The same in the first lines of a large file in no order, where a few repeats are all that can be seen."""
FILLED_DOWN = 0.8
"""If at most so many lines have a key, and none comes twice, the key is written once for each basket."""
RUNS_A_VALUE = 1.25
"""A sorted column has one run for each value. A few lines may have been added out of order."""
NEW_ITEMS = 0.85
"""The lines of a basket that bring a new item, where no name shows the key. Categories would repeat more."""
MAX_SCORES = 11
"""The values of a scale: 0 to 10, or half stars. Items are more varied."""
LINES_A_RATER = 3
"""With so many lines for each first cell, the columns of baskets would share most of their values."""
ZEROS_IN_COUNTS = 0.4
"""Item numbers are seldom 0, and counts often."""
SPLIT_BASKETS = 0.1
"""If more baskets span several days or shops, the key alone may not be the basket."""

# The columns of a table.
MAX_CODES = 15
"""More distinct numbers are measurements. Scales, months and grades have fewer."""
MAX_CATEGORIES = 200
"""More distinct words are names or free text. The countries of the world just fit."""
MANY_CATEGORIES = 50
"""Still categories, but worth a notice."""
LEAST_SUMS = 3
"""A row or a column that holds so many sums of several numbers is a margin, whatever it is called."""
LEAST_BOXES = 3
"""So many columns of `No` or 0 beside a label of their own are tick boxes. One or two may be categories."""
PIVOT = 0.75
"""The columns that are numbers, and of those the ones with zeros, in a table of quantities."""

# Doubts about the outcome.
STEADY = 0.25
"""A column in which a new value is less likely than this shows a row that does not belong."""
EXPECTED_TWINS = 7
"""Where so many pairs of rows should be equal, none is by a chance of one in a thousand."""
ONCE = 0.8
"""The items that occur once. Shops and texts reach about 0.6; ids and unsplit lists nearly 1."""
ROWS_TO_DOUBT = 50
"""In fewer rows, most items occur once anyway."""
FEW_ITEMS = 1.5
"""Items a basket, below which a long file's key may only repeat its item."""
