# Writes the frame of write_formats.py again, as R does: Rscript write_formats.R FOLDER
invisible(Sys.setlocale("LC_ALL", "C.UTF-8"))
setwd(commandArgs(trailingOnly = TRUE)[1])
frame <- read.csv("pandas.csv", check.names = FALSE, na.strings = "", encoding = "UTF-8")
frame$garden <- as.logical(frame$garden)
frame$sold <- as.POSIXct(frame$sold, tz = "UTC")

write.csv(frame, "r.csv")
write.csv2(frame, "r-semicolons.csv", row.names = FALSE)
write.table(frame, "r-table.txt")
options(width = 200)
writeLines(capture.output(print(frame)), "r-printed.txt")
jsonlite::stream_out(frame, file("r.jsonl"), verbose = FALSE)
foreign::write.arff(frame, "r.arff")
