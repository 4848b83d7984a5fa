(println (with-open-file ("note.txt" out "w") (printout out kept) 3) (close out))
(println (with-open-file ("note.txt" in) (println (read in))) (with-open-file ("no/file" in) 1))
(println (try 1 2) (try (print tried) catch (print caught)))
(println (union$ (create$ a b a 1) (create$ c 1.0)) (intersection$) (difference$ (create$ a a b)))
