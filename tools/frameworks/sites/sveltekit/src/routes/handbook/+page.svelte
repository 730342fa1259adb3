<script>
const { data } = $props();
</script>

<p>{data.text}</p>
