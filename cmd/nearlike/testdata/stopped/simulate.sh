while read seed mu; do
	case $mu in 9.9*) exit 3 ;; esac
	echo $mu
done
