// Drop an index that a crash left without its constraint.
DROP INDEX $name IF EXISTS
