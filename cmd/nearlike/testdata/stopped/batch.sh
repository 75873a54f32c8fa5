while read seed mu; do
	case $mu in 9.9*) exit 3 ;; "") ;; *) echo $mu ;; esac
done
