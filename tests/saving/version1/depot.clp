; depot.session belongs to these rules, and stands for all files of version 1. Change neither.
(defglobal ?*shipments* = 0)
(defclass depot (is-a USER) (slot stock (default 10)))
(definstances depots (main of depot))
(deftemplate order (slot id) (slot size))
(deffacts orders (order (id 1) (size 1)) (order (id 2) (size 2)) (order (id 3) (size 3)))

(defrule ship
  (logical (order (id ?id) (size ?size)))
  (not (closed))
  =>
  (send [main] put-stock (- (send [main] get-stock) ?size))
  (bind ?*shipments* (+ ?*shipments* 1))
  (assert (shipped ?id))
  (println (gensym) " ships " ?id ": " ?*shipments* " in all, " (send [main] get-stock) " left"))
