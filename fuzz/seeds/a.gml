Creator "x"
graph [directed 1 node [id 1 label "a&amp;b" graphics [x 2]] edge [source 1 target 2 value 3]]
