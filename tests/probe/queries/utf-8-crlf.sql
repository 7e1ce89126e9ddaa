-- As Notepad saves it.
SELECT 'Björn
Baloo' AS names;
